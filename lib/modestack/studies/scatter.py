"""How much reach a stack keeps when each remnant misses its predicted frequency."""

from dataclasses import replace
from functools import cache

import numpy as np

from modestack import _checks as check
from modestack._checks import Array, Seed
from modestack._progress import progress
from modestack.constants import DETECTION, FALSE_ALARM, REFERENCE_MASS
from modestack.inference.marginalised import MarginalisedStack
from modestack.inference.priors import Priors
from modestack.inference.sinusoids import draw_modes
from modestack.inference.templates import STEP
from modestack.sources.eos import EOS, get_eos
from modestack.statistics.bank import FilterBank
from modestack.statistics.marginal import log_mean_exp
from modestack.statistics.power import power_alpha
from modestack.surveys.survey import Survey

__all__ = ["alpha_under_scatter"]

_RUNG = 1.1  # SNRs are rounded to whole powers of this
_RADII = 40  # about as many as are kept of the stack's radii
_METHODS = ("power_30", "marginalised", "marginalised_free")


class _Pool:
    """One event's statistics in many draws of noise and frequency, at any rung of SNR."""

    def __init__(self, survey: Survey, scatter: float, draws: int, rng: np.random.Generator) -> None:
        eos, grid = survey.eos, survey.detector.noise.grid(STEP)
        mode, self._mass = eos.mode(), np.full(draws, REFERENCE_MASS)
        priors = replace(Priors.from_eos(eos), scatter=scatter / mode.frequency)
        # Templates 0.15 linewidths apart lose under 1% of SNR on average, however small the scatter.
        resolution = np.clip(priors.scatter / 2, 0.15 / eos.quality_factor, 0.5 / eos.quality_factor)
        self._stack = MarginalisedStack(grid, priors, min(resolution, 0.1))
        self._radius = eos.radius
        fixed = FilterBank(grid.frequency, grid.weight, mode.spectrum(grid.frequency))
        self._snr = fixed.sigma.item()
        signal = grid.whiten(draw_modes(priors, grid.frequency, self._mass, eos.radius, rng))
        data = np.array([grid.white_noise(draws, rng), signal])
        self._fixed, self._bank = fixed.filter(data)[..., 0], self._stack.filter(data)
        self.at = cache(self._at)

    def _at(self, rung: int) -> np.ndarray:
        """Axes: without and with the signal; draw; T, ln B at the true radius, then ln B at every radius."""
        stack, loudness = self._stack, _RUNG**rung / self._snr
        known = np.abs(stack.radius - self._radius).argmin()
        kept = np.r_[known, 0 : stack.radius.size : max(stack.radius.size // _RADII, 1)]
        rows = []
        for scale in (0, loudness):
            each = stack.template_log_bayes(self._bank[0] + scale * self._bank[1], loudness)
            power = np.abs(self._fixed[0] + scale * self._fixed[1]) ** 2 / 2
            rows.append(np.column_stack([power, stack.combine(each, self._mass).ringing[:, kept]]))
        return np.array(rows, np.float32)


def _margins(pool: _Pool, rungs: np.ndarray, picks: np.ndarray) -> Array:
    """For each method, how far the level that the signals reach with chance P_d lies above the threshold."""
    total = np.zeros((2, picks.shape[1], pool.at(rungs[0]).shape[-1]), np.float32)
    for rank, (rung, pick) in enumerate(zip(rungs, picks, strict=True), 1):
        total += pool.at(rung).take(pick, axis=1)
        if rank == 30:
            power = total[..., 0].copy()
    null, found = np.stack([power, total[..., 1], log_mean_exp(total[..., 2:].astype(float))], axis=1)
    return np.quantile(found, 1 - DETECTION, axis=1) - np.quantile(null, 1 - FALSE_ALARM, axis=1)


def alpha_under_scatter(
    eos: str | EOS = "TM1",
    scatter: float = 100.0,
    years: int = 6,
    *,
    events: int = 60,
    draws: int = 1000,
    seed: Seed = None,
) -> dict[str, Array]:
    """One alpha for each year of the default survey, when frequencies scatter by a Gaussian `scatter` (Hz).

    "ideal" is power 30 without scatter, and "power_30" with it. "marginalised" stacks the loudest `events`
    with amplitude, Q and radius known, and "marginalised_free" searches over the radius too.
    Every event is given the total mass 2.7, and its SNR is rounded by up to 5%, alike for all methods.
    All years share `draws` simulated events, so take errors from the spread between seeds.
    """
    survey = Survey(get_eos(eos))
    rng = check.generator(seed)
    scatter = check.number("scatter", scatter, 0, 500, unit="Hz")
    draws = check.count("draws", draws, 200, 20_000)
    years = check.count("years", years, 1, 10**5)
    snr = survey.simulate(years, check.count("events", events, 30, 1000), rng).snr
    pool = _Pool(survey, scatter, draws, rng)
    ladder = np.rint(np.log(snr) / np.log(_RUNG)).astype(int)
    ideal = power_alpha(_RUNG ** ladder[:, :30])
    alphas = np.empty((len(_METHODS), len(snr)))
    for year in progress(range(len(snr)), "years"):
        rungs, picks = ladder[year], rng.integers(draws, size=(snr.shape[1], 2 * draws))
        low = high = round(np.log(0.85 * ideal[year]) / np.log(_RUNG))
        margins = [_margins(pool, rungs - low, picks)]
        while margins[0].min() <= 0:  # louder, until every method detects
            low -= 1
            margins.insert(0, _margins(pool, rungs - low, picks))
        while margins[-1].max() > 0:  # and fainter, until none does
            high += 1
            margins.append(_margins(pool, rungs - high, picks))
        for row, margin in zip(alphas, np.transpose(margins), strict=True):
            last = np.argmax(margin <= 0) - 1
            row[year] = _RUNG ** (low + last + margin[last] / (margin[last] - margin[last + 1]))
    return {"ideal": ideal} | dict(zip(_METHODS, alphas, strict=True))
