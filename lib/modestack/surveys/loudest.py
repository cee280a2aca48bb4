"""Draw the loudest events of a year directly.

The events above an SNR form a Poisson process. With N(rho) their expected number, the
k-th loudest has N(rho_k) equal to a sum of k unit exponentials. Given its SNR, an event's
masses and angles are independent of the other events: a source that would give SNR w at
50 Mpc fills a volume in proportion to w^3, so they follow the population weighted by w^3,
and the distance is 50 Mpc w / rho.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from modestack._checks import Array
from modestack._lookup import Lookup
from modestack.constants import REFERENCE_DISTANCE
from modestack.sources.masses import Masses
from modestack.sources.population import Angles
from modestack.surveys.events import Events
from modestack.surveys.sky import Sky

STEP = 1e-3  # width of a bin in the logarithm of total mass, and so of frequency
BLOCK = 2**14  # events at a time, so that the arrays stay in the processor's cache
_REFERENCE_VOLUME = 4 * np.pi / 3 * (REFERENCE_DISTANCE / 1000) ** 3  # Gpc^3


def _tilted_cosine() -> Lookup:
    """Quantiles of a cosine c with density ((1 + c^2) / 2)^3, which bounds A_r^3."""
    c = np.linspace(-1, 1, 20_001)
    integral = c + c**3 + 3 / 5 * c**5 + c**7 / 7
    return Lookup(0.0, 1 / 4096, np.interp(np.linspace(-1, 1, 4097), integral / integral[-1], c))


_TILTED_COSINE = _tilted_cosine()


@dataclass(frozen=True, eq=False)
class MassBins:
    """The binaries that do not collapse, in even bins of ln(total mass) that end at the threshold."""

    edges: Array
    first: np.ndarray  # where each bin starts in `pairs`
    pairs: Array

    @cached_property
    def share(self) -> Array:
        """The fraction of all mergers in each bin."""
        return np.diff(self.first) / self.pairs.shape[1]

    def split(self, log_total: Array, uniform: Array) -> Array:
        """Two masses for each total, in the ratio of a random binary of the same bin."""
        index = np.clip(((log_total - self.edges[0]) / STEP).astype(np.intp), 0, self.share.size - 1)
        start, stop = self.first[index], self.first[index + 1]
        pair = self.pairs.take(start + (uniform * (stop - start)).astype(np.intp), axis=1, mode="clip")
        return pair * (np.exp(log_total) / (pair[0] + pair[1]))


@lru_cache(maxsize=64)
def mass_bins(masses: Masses, threshold_mass: float) -> MassBins:
    total = masses.pairs.sum(axis=0)
    top = np.log(threshold_mass)
    above, below = (top - np.log(total[[-1, 0]])) / STEP
    above = max(int(np.floor(above)), 0)
    edges = top - STEP * np.arange(max(int(np.floor(below)), above) + 1, above - 1, -1)
    return MassBins(edges, np.searchsorted(total, np.exp(edges) * (1 + 1e-13), "right"), masses.pairs)


class Proposal(NamedTuple):
    """Trial mergers. Keeping those with `uniform < weight` leaves the proposal's masses, weighted by w^3."""

    frequency_bin: np.ndarray
    log_f: Array
    w: Array
    weight: Array
    uniform: Array
    angles_and_shares: tuple[Array, ...]

    def rows(self, keep: np.ndarray) -> Array:
        return np.array([np.take(row, keep) for row in (self.log_f, self.w, *self.angles_and_shares)])


class Sampler:
    """Counts and draws of events by SNR, in Euclidean space. An `exposure` is rate times time, per Gpc^3."""

    def __init__(self, sky: Sky, masses: Masses) -> None:
        self.sky = sky
        self.bins = mass_bins(masses, sky.eos.threshold_mass)
        self._log_hz_per_mass = float(np.log(sky.eos.peak_frequency(1.0)))
        self._log_f = self.bins.edges + self._log_hz_per_mass
        centres = self._log_f[:-1] + STEP / 2
        self._volume = _REFERENCE_VOLUME * float(self.bins.share @ sky.mean_cubed_snr(centres))

    def expected(self, snr: Array, exposure: float) -> Array:
        """The mean number of events louder than `snr`."""
        return exposure * self._volume / snr**3

    def snr_at(self, expected: Array, exposure: float) -> Array:
        """The inverse of `expected`."""
        return np.cbrt(exposure * self._volume / expected)

    def draw_snr(self, exposure: float, realizations: int, loudest: int, rng: np.random.Generator) -> Array:
        """One row for each rank, so that a rank's draws do not depend on how many follow."""
        snr = np.empty((loudest, realizations))
        arrival = np.zeros(realizations)
        for row in snr:
            arrival += rng.standard_exponential(out=row)
            row[:] = self.snr_at(arrival, exposure)
        return snr

    def draw_events(self, snr: Array, rng: np.random.Generator) -> Events:
        """Mergers that have exactly these SNRs."""
        columns = np.full((len(fields(Events)), snr.size), np.nan)
        present = np.flatnonzero(snr)
        for start in range(0, present.size, BLOCK):
            places = present[start : start + BLOCK]
            where = slice(start, start + BLOCK) if present.size == snr.size else places
            log_f, w, *rest = self._accepted(snr[places], rng)
            distance = REFERENCE_DISTANCE * w / snr[places]
            log_total = log_f + np.log1p(self.sky.redshift(distance)) - self._log_hz_per_mass
            masses = self.bins.split(log_total, rng.random(places.size))
            events = self.sky.describe(masses, distance, Angles(*rest[:4]), np.array(rest[4:]))
            for column, values in zip(columns, vars(events).values(), strict=True):
                column[where] = values
        return replace(Events(*columns), snr=snr)

    def _ceilings(self, edges: Array) -> Array:
        """The largest SNR at 50 Mpc in each bin of ln frequency."""
        at_edges = self.sky.ceiling(edges)
        return np.maximum(at_edges[:-1], at_edges[1:])

    def _propose(
        self, edges: Array, ceiling: Array, cumulative: Array, size: int, rng: np.random.Generator
    ) -> Proposal:
        """Frequencies by the `cumulative` weight of their bins, and angles that favour the loud."""
        u = rng.random((7, size))
        index = np.searchsorted(cumulative, u[0] * cumulative[-1], "right")
        log_f = edges[index] + STEP * u[1]
        c = _TILTED_COSINE(u[3])
        bound = ceiling[index] * (1 + c * c) / 2
        if self.sky.has_zenith:
            mu = _TILTED_COSINE(u[2])
            bound *= (1 + mu * mu) / 2
        else:  # a network, or a long arm, has no one zenith to favour
            mu = 2 * u[2] - 1
        angles = mu, 2 * np.pi * u[4], np.pi * u[5], c
        shares = self.sky.shares(Angles(*angles), rng)
        w = self.sky.reference_snr(log_f, shares, Angles(*angles))
        ratio = w / bound
        return Proposal(index, log_f, w, ratio * ratio * ratio, u[6], (*angles, *shares))

    def _accepted(self, snr: Array, rng: np.random.Generator) -> Array:
        """Rejection sampling: `Proposal.rows`, with a column for each SNR."""
        ceiling = self._ceilings(self._log_f)
        cumulative = np.cumsum(self.bins.share * ceiling**3)
        found = []
        missing = snr.size
        while missing:
            trial = self._propose(self._log_f, ceiling, cumulative, int(1.4 * missing) + 16, rng)
            found.append(trial.rows(np.flatnonzero(trial.uniform < trial.weight)[:missing]))
            missing -= found[-1].shape[1]
        return np.hstack(found)
