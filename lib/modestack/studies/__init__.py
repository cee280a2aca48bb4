"""One notebook's question each, put to the packages below; none of those imports a study."""

from modestack import _lazy

__getattr__, __dir__ = _lazy.load_on_use(__name__)
