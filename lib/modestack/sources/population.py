"""The directions and orientations of merging binaries."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from modestack import _checks as check
from modestack._checks import Array, Seed
from modestack._summary import summarised

MOST_ANGLES = 3 * 10**7  # 2 GB while they are drawn


@summarised
class Angles(NamedTuple):
    """A source's direction (`cos_theta`, `phi`), polarisation angle `psi` and orbit's `cos_inclination`.

    Angles are in radians, and the default is overhead and face-on. `psi` is the paper's: it runs opposite
    to LAL's and bilby's, and starts from the meridian, so that theirs is pi / 2 - psi.

    >>> print(Angles(cos_theta=0.5, phi=1.0).cos_inclination)
    1.0
    """

    cos_theta: ArrayLike = 1.0
    phi: ArrayLike = 0.0
    psi: ArrayLike = 0.0
    cos_inclination: ArrayLike = 1.0


def angles_from_unit_cube(cube: Array) -> Angles:
    """Isotropic angles from four rows of uniform numbers."""
    return Angles(2 * cube[0] - 1, 2 * np.pi * cube[1], np.pi * cube[2], 2 * cube[3] - 1)


def random_angles(size: int, seed: Seed = None) -> Angles:
    """`size` directions and orientations, none preferred, drawn from `seed`.

    >>> random_angles(1000, seed=0).phi.shape
    (1000,)
    """
    return angles_from_unit_cube(check.generator(seed).random((4, check.count("size", size, 0, MOST_ANGLES))))
