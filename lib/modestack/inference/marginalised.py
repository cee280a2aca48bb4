"""The marginalised stack: each event's frequency and shape unknown, and the radius shared."""

import numpy as np
from numpy.typing import ArrayLike

from modestack import _checks as check
from modestack._checks import Array, ComplexArray, InputError
from modestack._summary import summarised
from modestack.detectors.noise import Grid
from modestack.inference import sinusoid_evidence
from modestack.inference.analysis import Analysis, from_arguments
from modestack.inference.event import Binaries, by_radius, event_evidence
from modestack.inference.evidence import Evidence
from modestack.inference.phases import inspiral_phase
from modestack.inference.priors import Priors
from modestack.inference.templates import TEMPLATE_RANGE, Templates
from modestack.sources.model import ModelLike
from modestack.sources.relation import Relation
from modestack.statistics.marginal import log_bayes, log_mean_exp


@summarised
class MarginalisedStack:
    """A bank of filters for one noise spectrum, and the priors that weigh its outputs.

    `evidence` analyses whitened data. `filter`, `template_log_bayes` and `combine` are its steps for Gaussian
    noise, a known loudness and a model that misses nothing.

    Parameters
    ----------
    grid : `noise.grid(16)` or finer.
    priors : an `Analysis`; or `Priors`, for Gaussian noise and events as loud as their distances say.
    resolution : the templates' spacing in ln frequency. For sinusoids the default is half the narrowest
        linewidth, or a twentieth of it without scatter; for other models it is 0.006.
    model, relation : as in `Analysis`. The defaults are the priors' damped sinusoid, and the model's own
        relation or else the paper's with the priors' errors.
    thin : the radii lie so many times further apart than the resolution or the scatter asks.
    peaks : the lowest and highest frequency (Hz) of a template.
    nuisance, single : as in `FilterBank`.
    delays : the times (s) at which the merger may be.

    >>> from modestack import get_detector
    >>> stack = MarginalisedStack(get_detector().noise.grid(16), Priors.from_eos("DD2"))
    >>> noise = stack.grid.white_noise(3, seed=0)
    >>> print(stack.evidence(noise, total_mass=[2.7] * 3, loudness=0.5).log_bayes_factor < 0)
    True
    """

    def __init__(
        self,
        grid: Grid,
        priors: Priors | Analysis,
        resolution: float | None = None,
        *,
        model: ModelLike | None = None,
        relation: Relation | None = None,
        thin: int = 1,
        peaks: tuple[float, float] = TEMPLATE_RANGE,
        nuisance: ComplexArray | None = None,
        delays: tuple[float, ...] = (0.0,),
        single: bool = False,
    ) -> None:
        if not (isinstance(grid, Grid) and isinstance(priors, Priors | Analysis)):
            raise InputError("MarginalisedStack takes a grid, such as noise.grid(16), and Priors")
        analysis = from_arguments(priors, model, relation, stacklevel=2)
        self._templates = Templates(
            grid,
            analysis,
            resolution,
            thin=thin,
            peaks=peaks,
            nuisance=nuisance,
            delays=delays,
            single=single,
        )
        self.grid = grid
        self.priors = analysis.priors
        self.model = analysis.model
        self.relation = analysis.relation
        self.bank = self._templates.bank
        self.blind = self._templates.blind
        self.frequency = self._templates.peaks
        self.radius = self._templates.radius
        self.expected_snr = self._templates.expected_snr
        # A campaign's folder knows a stack by these two, its grid, its priors and its radii.
        self._step = self._templates.step
        layout = None if (peaks, delays) == (TEMPLATE_RANGE, (0.0,)) else (peaks, delays)
        given = (priors if isinstance(priors, Analysis) else model, relation, nuisance, layout)
        self._given = None if all(each is None for each in given) else given

    def evidence(
        self,
        whitened: ArrayLike,
        total_mass: ArrayLike,
        loudness: ArrayLike,
        redshift: ArrayLike = 0.0,
        *,
        mass_ratio: ArrayLike = 1.0,
        phase_error: ArrayLike | None = None,
        phase_bias: float = 0.0,
    ) -> Evidence:
        """For whitened spectra of shape (..., events, frequencies), with time 0 at the merger.

        `loudness` is A_r times 50 Mpc over the distance, for each event. With a `phase_error` (rad; one
        number, or one for each event and frequency) the spectra are taken to have phase 0 at the merger, and
        add coherently. `phase_bias` (rad) is then the size of a further error, which all events share.
        """
        outputs = self._templates.outputs(whitened, loudness)
        _require_events(np.broadcast_shapes(outputs.z.shape[:-3], outputs.loudness.shape), total_mass)
        if phase := inspiral_phase(phase_error is not None, phase_bias, self.model):
            error = check.array("phase_error", phase_error, 0, unit="rad")
            shape = (*np.atleast_1d(total_mass).shape, self.grid.frequency.size)
            if error.shape not in ((), shape):
                raise InputError(f"phase_error must be a number or have the shape {shape}, not {error.shape}")
            outputs = outputs.in_phase(np.broadcast_to(error, shape), mass_ratio, phase.bias)
        return event_evidence([outputs], Binaries(total_mass, mass_ratio, redshift))

    def filter(self, whitened: ArrayLike) -> ComplexArray:
        """z for whitened spectra, with time 0 at the merger.

        The axes are (..., frequency, Q, start time), or for a model (..., frequency, component, start time).
        """
        return self.bank.filter(whitened)

    def total(self, each: Array) -> Array:
        """From a term for each filter to one for each template: a model's components add."""
        return each if self.model.exclusive else each.sum(axis=-2, keepdims=True)

    def at_snrs(self, z: ComplexArray, snr: Array, spread: float) -> Array:
        """Plain ln B for each row of `z` (first axis) at each row of expected `snr` (second axis)."""
        return self.total(log_bayes(np.abs(z)[:, None], snr, spread if self.model.exclusive else 1))

    def template_log_bayes(self, z: ComplexArray, loudness: ArrayLike) -> Array:
        """ln B for each template. `loudness` is as in `evidence`.

        With `priors.clutter`, a loud secondary peak is kept from passing for the mode.
        """
        loudness = check.array("loudness", loudness, 0)
        return self.total(sinusoid_evidence.template_log_bayes(self._templates, np.abs(z), loudness))

    def combine(
        self,
        template_log_bayes: Array,
        total_mass: ArrayLike,
        redshift: ArrayLike = 0.0,
        *,
        mass_ratio: ArrayLike = 1.0,
        redshift_error: ArrayLike = 0.0,
        every: int = 1,
    ) -> Evidence:
        """Average over the templates and the frequency's scatter. Add the detectors of an event first.

        `redshift_error` widens the scatter. Axes before those of `total_mass` run over other data for the
        same events. Only `every` so many radii are worked out.
        """
        mass = _require_events(template_log_bayes.shape[:-3], total_mass)
        radius = self.radius[:: check.count("every", every)]
        by_peak = log_mean_exp(template_log_bayes, (-2, -1))
        binaries = Binaries(mass, mass_ratio, redshift, redshift_error)
        ringing = by_radius(self._templates, by_peak, binaries, radius)
        return Evidence(radius, ringing, np.broadcast_to(mass, ringing.shape[:-1]), self.priors)


def _require_events(shape: tuple[int, ...], total_mass: ArrayLike) -> Array:
    mass = np.atleast_1d(check.positive("total_mass", total_mass, "solar masses"))
    if shape[-mass.ndim :] != mass.shape:
        raise InputError(f"total_mass must have the events' shape {shape}, not {mass.shape}")
    return mass
