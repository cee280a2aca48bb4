"""Instruments: noise curves, antenna patterns, and the strain that they record."""

from modestack import _lazy

__getattr__, __dir__ = _lazy.load_on_use(__name__)
