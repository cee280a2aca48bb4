"""What one detector recorded around a merger."""

from dataclasses import dataclass, field

import numpy as np

from modestack import _checks as check
from modestack._checks import Array, InputError


@dataclass(frozen=True, eq=False)
class Strain:
    """Even `samples` of one detector's strain, with a merger `merger` seconds after the first."""

    samples: Array = field(repr=False)
    sample_rate: float
    merger: float

    def __post_init__(self) -> None:
        rate = check.number("sample_rate", self.sample_rate, 1, 2**17, unit="Hz")
        samples = np.asarray(self.samples)
        merger = check.number("merger", self.merger, unit="s")
        if samples.ndim != 1 or samples.dtype.kind != "f":
            raise InputError(
                f"strain must be one row of real numbers, not {samples.dtype} of {samples.shape}"
            )
        if (bad := np.flatnonzero(~np.isfinite(samples))).size:
            raise InputError(
                f"the strain has a gap of NaNs, from {bad[0] / rate - merger:+.3f} to "
                f"{bad[-1] / rate - merger:+.3f} s around the merger; "
                "a shorter stretch (--stretch) may avoid it"
            )
        check.settle(self, samples=samples.astype(float), sample_rate=rate, merger=merger)
