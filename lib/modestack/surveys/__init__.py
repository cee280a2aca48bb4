"""Which mergers a detector sees: samplers, the forecast, the wait, and tables of results."""

from modestack import _lazy

__getattr__, __dir__ = _lazy.load_on_use(__name__)
