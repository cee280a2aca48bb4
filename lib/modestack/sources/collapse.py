"""What a merger that collapses promptly may still radiate after its peak."""

import numpy as np

from modestack._checks import Array, ComplexArray
from modestack.sources.waveform import unit_spectrum

# The burst sweeps from the merger's frequency to the black hole's, near 6.5 kHz, whose ringing falls by e in
# 0.2 ms. Nothing here is fitted: it is a net, three times as loud and up to twice as long as such a collapse.
_AMPLITUDE = 1.7e-21  # at 50 Mpc, in full general relativity
_FREQUENCIES = np.geomspace(1500, 7000, 8)[:, None, None]  # Hz
_DAMPING_TIMES = np.array([[2e-4], [4e-4]])  # s


def collapse_spectra(frequency: Array) -> ComplexArray:
    """Rows whose sum, with Gaussian weights, stands for any prompt collapse at 50 Mpc with A_r = 1."""
    quality_factors = np.pi * _FREQUENCIES * _DAMPING_TIMES
    rows = unit_spectrum(frequency, _FREQUENCIES, quality_factors).reshape(-1, frequency.size)
    return _AMPLITUDE / np.sqrt(len(rows)) * rows
