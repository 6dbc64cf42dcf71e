"""The interface of a signal."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ptarate.model.catalog import SOURCE_FIELDS


class Signal(ABC):
    """What one merger does to the timing residuals.

    The likelihood's products are those of a ramp of slope h (F+ cos 2ψ + F× sin 2ψ), so a signal gives it h.
    """

    #: A source's fields. The population draws the binary; the epoch and the angles are uniform.
    fields: ClassVar[tuple[str, ...]] = SOURCE_FIELDS

    @staticmethod
    @abstractmethod
    def source_strain(chirp_mass: float, distance_mpc: float, mass_ratio: float) -> float:
        """h, which is proportional to the chirp mass. It must be compiled, since the sampler calls it."""

    @abstractmethod
    def delay(self, toas_s: np.ndarray, position: np.ndarray, catalog: np.ndarray) -> np.ndarray:
        """The delay of a whole catalog, in seconds, in the pulsar at this unit vector."""

    def strain(self, chirp_mass: ArrayLike, distance_mpc: ArrayLike, mass_ratio: ArrayLike) -> np.ndarray:
        """h of many sources, from source-frame chirp masses in solar masses and luminosity distances."""
        columns = (np.asarray(values, float) for values in (chirp_mass, distance_mpc, mass_ratio))
        return np.vectorize(self.source_strain, otypes=[float])(*columns)[()]
