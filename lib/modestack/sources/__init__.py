"""Nature: equations of state, the frequency relation, waveforms and populations."""

from modestack import _lazy

__getattr__, __dir__ = _lazy.load_on_use(__name__)
