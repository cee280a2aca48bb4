"""Probability: detection, stacking and estimation, on plain arrays."""

from modestack import _lazy

__getattr__, __dir__ = _lazy.load_on_use(__name__)
