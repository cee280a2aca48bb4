"""Draw the loudest events of a year directly, in an expanding universe.

The arrivals are as in `loudest`, with N(rho) now a table. Given its SNR rho, label an event by
its frequency f at the detector and its angles. These fix w, its SNR at 50 Mpc; so its comoving
distance, 50 Mpc w / rho; so its redshift; and so the total mass that rings at f (1 + redshift).
The events are then distributed as w^3 p(ln mass) / (1 + redshift), the last factor from time dilation.
Nothing here needs the SNR to fall steadily with distance, which it does not when redshift
carries a mode into a quieter part of the band.
"""

import numpy as np

from modestack._checks import Array
from modestack._lookup import Lookup, spread
from modestack.constants import REFERENCE_DISTANCE
from modestack.sources.masses import Masses
from modestack.sources.space import MAX_REDSHIFT, Universe
from modestack.surveys.events import Events
from modestack.surveys.loudest import STEP, Sampler
from modestack.surveys.sky import Sky

_LOG_STEP = 0.01  # of the tables, in ln distance and ln SNR
_NEAREST = 0.02  # Mpc
_PATTERN_BINS = 800


class RedshiftedSampler(Sampler):
    """`Sampler` with redshift. Events too faint to matter (`faintest`) are counted but not drawn."""

    def __init__(self, sky: Sky, masses: Masses, universe: Universe) -> None:
        super().__init__(sky, masses)
        self._universe = universe
        # As faint as the best-placed event at the horizon would be without redshift: 0.13 for the defaults.
        sphere = 4 * np.pi / 3 * (universe.horizon / 1000) ** 3
        self.faintest = float(np.cbrt(self._volume / (0.1 * sphere)))

        log_snr, count = self._count_by_snr()
        # Within a megaparsec redshift is nothing, and the Euclidean law takes over.
        near = log_snr < np.log(self.faintest * universe.horizon)
        self._log_snr = log_snr[near]
        self._log_count = np.log(count[near])
        self._most = float(self.expected(np.array(self.faintest), 1.0))
        even = np.linspace(self._log_count[-1], np.log(self._most), 8192)
        log_snr = np.interp(even, self._log_count[::-1], self._log_snr[::-1])
        self._boost = Lookup(even[0], even[1] - even[0], np.exp(log_snr) / super().snr_at(np.exp(even), 1.0))

        shifts = int(np.log1p(MAX_REDSHIFT) / STEP) + 2
        self._edges = self._log_f[0] + STEP * np.arange(-shifts, self._log_f.size)
        self._ceiling = self._ceilings(self._edges)
        self._share = np.pad(self.bins.share, (shifts, shifts + 2))

    def _count_by_snr(self) -> tuple[Array, Array]:
        """ln SNR, and the events above it for unit exposure: a sum over shells, masses and angles."""
        shells = np.exp(np.arange(np.log(self._universe.horizon), np.log(_NEAREST), -_LOG_STEP))
        distance = np.sqrt(shells[:-1] * shells[1:])[:, None]
        log_stretch = self._universe.log_stretch(distance)
        volume = 4 * np.pi / 3 * -np.diff((shells / 1000) ** 3)[:, None] / np.exp(log_stretch)

        groups = np.arange(0, self.bins.share.size, 4)
        share = np.add.reduceat(self.bins.share, groups)
        moment = np.add.reduceat(self.bins.share * (self._log_f[:-1] + STEP / 2), groups)
        log_f = (moment[share > 0] / share[share > 0] - log_stretch).ravel()
        weight = (volume * share[share > 0]).ravel()
        dimming = np.repeat(REFERENCE_DISTANCE / distance, np.count_nonzero(share))
        position = np.log(self.sky.ceiling(log_f) * dimming) / _LOG_STEP
        start = position.min()
        size = int(position.max() - start) + 2

        nodes = self.sky.pattern_nodes(log_f.min(), log_f.max())
        nearest = np.searchsorted((nodes[1:] + nodes[:-1]) / 2, log_f)
        by_node = spread(position - start + size * nearest, weight, size * nodes.size).reshape(-1, size)
        density = np.zeros(size + _PATTERN_BINS + 1)
        for node, best_case in zip(nodes, by_node, strict=True):
            pattern = self.sky.pattern(node)
            place = np.log(pattern[pattern > 0]) / _LOG_STEP + _PATTERN_BINS
            place = place[place > 0]
            density += np.convolve(best_case, spread(place, np.ones(1) / pattern.size, _PATTERN_BINS + 2))
        log_snr = (start - _PATTERN_BINS - 0.5 + np.arange(density.size)) * _LOG_STEP
        count = np.cumsum(density[::-1])[::-1]
        return log_snr[count > 0], count[count > 0]

    def expected(self, snr: Array, exposure: float) -> Array:
        log_snr = np.log(snr)
        beyond = np.maximum(log_snr - self._log_snr[-1], 0)
        return exposure * np.exp(np.interp(log_snr, self._log_snr, self._log_count) - 3 * beyond)

    def snr_at(self, expected: Array, exposure: float) -> Array:
        if exposure == 0:
            return np.zeros_like(expected)
        log_count = np.maximum(np.log(expected / exposure), self._boost.start)
        drawn = expected <= exposure * self._most
        return super().snr_at(expected, exposure) * self._boost(log_count) * drawn

    def _accepted(self, snr: Array, rng: np.random.Generator) -> Array:
        # A frequency bin can hold any mass from its own up to that of the farthest event it can have.
        farthest = self._universe.log_stretch(REFERENCE_DISTANCE * self._ceiling / snr.min())
        first = np.arange(self._ceiling.size)
        windows = np.column_stack([first, first + (farthest / STEP).astype(np.intp) + 2]).ravel()
        most = np.maximum.reduceat(self._share, windows)[::2]
        cumulative = np.cumsum(most * self._ceiling**3)

        found = np.empty((6 + self.sky.duty.size, snr.size))
        waiting = np.arange(snr.size)
        while waiting.size:
            owner = np.tile(waiting, max(1, 2048 // waiting.size))
            trial = self._propose(self._edges, self._ceiling, cumulative, owner.size, rng)
            distance = REFERENCE_DISTANCE * trial.w / snr[owner]
            log_stretch = self._universe.log_stretch(distance)
            share = self._share[((trial.log_f + log_stretch - self._edges[0]) / STEP).astype(np.intp)]
            keep = trial.uniform * most[trial.frequency_bin] * np.exp(log_stretch) < trial.weight * share
            keep = np.flatnonzero(keep & (distance <= self._universe.horizon))
            found[:, owner[keep]] = trial.rows(keep)  # where several pass, any one will do
            done = np.zeros(waiting.size, bool)
            done[keep % waiting.size] = True
            waiting = waiting[~done]
        return found

    def draw_events(self, snr: Array, rng: np.random.Generator) -> Events:
        """In order of SNR, since the faintest of a block sets how many trials all of it takes."""
        order = np.argsort(snr)
        return super().draw_events(snr[order], rng)[np.argsort(order)]
