"""The p-value: a stack set against others, each of one random window for every event."""

import numpy as np

from modestack._checks import Array


class Background:
    """Running `sums` over the events: first of their mergers' windows, then of random ones.

    The merger's own window may be drawn too. In noise that makes all the sums exchangeable and the p-value
    exact, and one loud event cannot look rarer than its own data show.
    """

    def __init__(self, trials: int, rng: np.random.Generator) -> None:
        self._trials = trials
        self._rng = rng
        self._floor = 1.0
        self.sums: Array = np.zeros(trials)
        self._same = np.ones(trials, bool)  # the sums that hold every merger's own window
        self._empty = True

    def add(self, terms: Array) -> None:
        """Add an event's `terms`. Along their first axis: on source, then its stand-ins."""
        if self._empty:
            self.sums = np.zeros((self._trials, *terms.shape[1:]), terms.dtype)
            self._empty = False
        # Every window is used equally often, so that one event's p-value is its rank, free of sampling noise.
        order = np.append(0, 1 + self._rng.permutation(len(terms) - 1))
        picks = np.append(0, self._rng.permutation(np.resize(order, self._trials)[1:]))
        for start in range(0, self._trials, 100):
            self.sums[start : start + 100] += terms[picks[start : start + 100]]
        self._floor /= len(terms)
        self._same &= picks == 0

    @property
    def smallest_p_value(self) -> float:
        return max(self._floor, float(self._same.mean()))

    def p_value(self, statistics: Array) -> float:
        """The share of the stacks' `statistics`, the real one included, that are as loud as the real one."""
        rounding = max(1e-9, 10 * float(np.finfo(statistics.dtype).eps)) * (1 + abs(statistics[0]))
        louder = statistics >= statistics[0] - rounding
        return max(float(louder.mean()), self.smallest_p_value)
