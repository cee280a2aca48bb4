"""The opening picture shows an honest stack."""

import numpy as np
from scipy import stats

from modestack.studies.demonstration import faint_remnant, significance


def test_noise_alone_has_the_significance_of_a_unit_gaussian(rng):
    power = np.array([faint_remnant(13, 0, np.array([13.0]), rng).power for _ in range(400)])
    assert stats.kstest(significance(power.reshape(4, 100)), "norm").pvalue > 1e-3


def test_loud_remnants_add_up_at_the_true_radius(rng):
    radii = np.linspace(11.6, 15.4, 100)
    power = np.mean([faint_remnant(14, 10, radii, rng).power for _ in range(100)], axis=0)
    assert abs(radii[power.argmax()] - 14) < 0.2
