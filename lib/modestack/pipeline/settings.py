"""What one search assumes, is asked for, and computes with."""

from typing import NamedTuple

from modestack.inference.analysis import Analysis
from modestack.sources.eos import EOS


class Numerics(NamedTuple):
    """How finely a search computes.

    `single` is the precision. The whitening filter is cut off after `filter_segments` of the segments that
    its spectrum is estimated from, unless that is None. The background has only every `radius_step` radii.
    The upper limit may use `rounded_orientations`.
    """

    single: bool = True
    high_pass_order: int = 4
    filter_segments: int | None = 8
    radius_step: int = 8
    rounded_orientations: bool = True


class SearchSettings(NamedTuple):
    """`eos` is that of the paper's power stack, and `stretch` the seconds of data around each merger."""

    analysis: Analysis
    numerics: Numerics
    eos: EOS | None
    stretch: float
    seed: int
