"""What the campaign of a trial says: chances of a detection, and the merger rates that they need."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from modestack import _checks as check
from modestack._checks import Array, InputError, Seed
from modestack._summary import Rows, summarised
from modestack.constants import FALSE_ALARM

if TYPE_CHECKING:
    from modestack.studies.trial import Trial

NULL = " in noise"
_RESAMPLES = 200


@summarised
class Outcome:
    """What the campaign of a `Trial` says, with thresholds from its years of noise alone.

    Errors are standard deviations over resampled years, and so include the error of the threshold.
    """

    def __init__(
        self, trial: "Trial", results: Mapping[str, Array], false_alarm: float = FALSE_ALARM, seed: Seed = 0
    ) -> None:
        self.rates = np.array(trial.rates)
        self.false_alarm = check.probability("false_alarm", false_alarm)
        if any(np.shape(results.get(name + NULL, ()))[1:2] != self.rates.shape for name in trial.methods):
            raise InputError(f"results must be the campaign of this trial, with its {self.rates.size} rates")
        years = len(results["loudest"])
        if (years + 1) * false_alarm < 1:
            raise InputError(
                f"false_alarm {false_alarm:g} needs at least {1 / false_alarm:.0f} realizations, not {years}"
            )
        self._results = results
        self._key = int(check.generator(seed).integers(2**63))
        self._labels = trial.methods
        self._resampled: dict[str, Array] = {}

    def _chances(self, method: str) -> Array:
        """By rate: a row for the years as they are, then one for each resampling, alike for all methods."""
        method = check.one_of("method", method, self._labels)
        if method not in self._resampled:
            found, null = self._results[method], self._results[method + NULL]
            years, _, draws = null.shape
            chances = np.empty((1 + _RESAMPLES, self.rates.size))
            # Fresh noise exceeds the k-th highest of n null values with chance k / (n + 1).
            rank = self.false_alarm * (years * draws + 1)
            for column in range(self.rates.size):
                values = null[:, column].ravel()
                top = np.argsort(-values)[: int(2 * rank) + 30]
                rng, count = np.random.default_rng(self._key), np.ones(years)
                for row in chances:
                    ranked = np.repeat(values[top], count[top // draws].astype(int))
                    level = np.interp(rank, np.arange(1, ranked.size + 1), ranked)
                    row[column] = count @ (found[:, column] > level) / years
                    count = np.bincount(rng.integers(years, size=years), minlength=years).astype(float)
            self._resampled[method] = chances
        return self._resampled[method]

    def chance(self, method: str) -> tuple[Array, Array]:
        """The chance of a detection at each rate, and its error."""
        chances = self._chances(method)
        return chances[0], chances[1:].std(axis=0)

    def _even_rates(self, method: str) -> Array:
        chances = np.maximum.accumulate(self._chances(method), axis=1)
        # As a Gaussian deviate, the chance is nearly linear in the SNR, and so in the rate's cube root.
        deviates = special.ndtri(np.clip(chances, 1e-3, 1 - 1e-3))
        return np.array([np.interp(0, row, np.cbrt(self.rates), np.nan, np.nan) for row in deviates]) ** 3

    def rate_needed(self, method: str, relative_to: str | None = None) -> tuple[float, float]:
        """The rate at which the chance is one half, and its error; NaN if that is outside the trial's rates.

        With `relative_to`, it is the ratio to the rate that this other method needs.
        """
        rates = self._even_rates(method) / (self._even_rates(relative_to) if relative_to else 1)
        return float(rates[0]), float(np.nanstd(rates) if np.isfinite(rates[0]) else np.nan)

    def _summary_rows(self) -> Rows:
        rows: Rows = [
            ("chance of a detection, by mergers per Gpc^3 and year", *(f"{rate:g}" for rate in self.rates))
        ]
        for method, label in self._labels.items():
            chances, _ = self.chance(method)
            rows.append((label, *(f"{chance:.0%}" for chance in chances)))
        return rows
