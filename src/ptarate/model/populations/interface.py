"""The interface of a population, for the built-in ones and for users' own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ptarate.base.named import Named
from ptarate.config.schema import Domain


class Population(ABC):
    """How many mergers there are, what they are like, and how loud their background is.

    Epochs, sky positions and polarizations are uniform, so a population describes chirp mass, distance and
    mass ratio. Write the three abstract methods in plain Python, or each as a `staticmethod` compiled with
    `numba.njit`. They read `hyper`, the hyperparameters, and `domain` by name: `hyper.rate`, `hyper["lambda"]`,
    `domain.chirp_mass`. `hyper` is also a vector, in the order of `priors`.
    """

    #: Each hyperparameter's default prior: (low, high) is uniform, a number is fixed, and a dict names a `dist`.
    priors: ClassVar[Mapping[str, Any]]
    #: The least and the greatest value of those hyperparameters that have a meaning only in some range.
    allowed: ClassVar[Mapping[str, tuple[float, float]]] = {}
    #: The hyperparameter θ, if any, that only scales the rate: λ and A² go as 10^θ, and nothing else depends on it.
    log10_rate_factor: ClassVar[str | None] = None
    #: Whether `derive` predicts a background.
    background: ClassVar[bool] = False
    #: Defaults for any other key of the campaign file, nested as they are there.
    defaults: ClassVar[Mapping[str, Any]] = {}
    #: Axis labels for the hyperparameters, in matplotlib's mathtext.
    labels: ClassVar[Mapping[str, str]] = {}
    #: Whether `log_density` takes a microsecond or more although it is compiled. Figures then use fewer draws.
    slow_density: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        """A class that changes its parent's equations does not inherit what was declared about them."""
        if vars(cls).keys() & {"derive", "log_density"}:
            cls.log10_rate_factor = vars(cls).get("log10_rate_factor")
            cls.allowed = vars(cls).get("allowed", {})

    def __init__(self, domain: Domain) -> None:
        self.domain = domain

    def constants(self) -> Mapping[str, Any] | np.ndarray:
        """Numbers and arrays, by name, worked out once from `self.domain`. The methods find them in `domain`.

        If this returns a vector instead, the methods get that vector in the place of `domain`.
        """
        return np.zeros(0)

    @abstractmethod
    def derive(self, hyper: Named, domain: Named) -> tuple[float, float, float]:
        """(λ, log10 A, ln N).

        λ is the expected number of mergers in the domain, and A the background's strain at 1/yr (NaN without
        one). N is the integral of exp(log_density) over the domain, so ln N = 0 for a normalized density.
        """

    @abstractmethod
    def log_density(
        self, chirp_mass: float, distance_mpc: float, mass_ratio: float, hyper: Named, domain: Named
    ) -> float:
        """ln of N times the density per dex of chirp mass, per Mpc and, unless it is fixed, per unit mass ratio.

        It is only called inside the domain.
        """

    @abstractmethod
    def sample(self, rng: np.random.Generator, hyper: Named, domain: Named) -> tuple[float, float, float]:
        """One exact draw of (chirp mass, distance, mass ratio) from that density, using `rng` alone."""
