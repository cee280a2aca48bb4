"""What simulated mergers teach: fits to them, the public catalogue, and signals made from them."""

from modestack import _lazy

__getattr__, __dir__ = _lazy.load_on_use(__name__)
