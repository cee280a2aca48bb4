"""Stacking the gravitational waves of neutron-star merger remnants (Yang et al., arXiv:1707.00207).

Units are Hz, s, Mpc, km, solar masses, and mergers per Gpc^3 and year.
"""

from modestack import _lazy

_HOMES = _lazy.names_in_stub(__file__)
__all__ = sorted(_HOMES)
__getattr__, __dir__ = _lazy.load_on_use(__name__, _HOMES)
