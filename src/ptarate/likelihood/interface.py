"""What every likelihood offers."""

from typing import NamedTuple, Protocol

import numpy as np


class Points(NamedTuple):
    """n points at which to evaluate a likelihood."""

    catalogs: np.ndarray  # n × K of `SOURCE`; of a ramp, only the epoch, the angles and the strain count
    counts: np.ndarray  # n: how many leading sources of each row are present
    efac: np.ndarray  # n
    log10_A: np.ndarray  # n; NaN, or ignored, where no background has an amplitude
    red_noise: np.ndarray | None = None  # n × pulsars × (log10_A, gamma), where it is sampled
    shape: np.ndarray | None = (
        None  # n × modes: the background's variances at log10 A = −15, where they are sampled
    )
    glitches: np.ndarray | None = None  # n × G of `GLITCH`


class Likelihood(Protocol):
    def log_likelihood(self, points: Points) -> np.ndarray:
        """ln L at each point, up to one constant, with the timing model and all processes marginalized."""
        ...
