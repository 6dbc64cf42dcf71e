"""The interface of a signal."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ptarate.base.errors import InputError
from ptarate.config.schema import Domain
from ptarate.model.catalog import ORIENTATION, SOURCE_FIELDS


class Signal(ABC):
    """What one merger does to the timing residuals, at the Earth."""

    #: A source's fields. The population draws the binary; the epoch and the angles are uniform.
    fields: ClassVar[tuple[str, ...]] = SOURCE_FIELDS
    #: Whether the delay is a ramp of slope h (F+ cos 2ψ + F× sin 2ψ), whose products are tabulated. Otherwise they
    #: are those of `waveform`'s three series, in `likelihood/mergers`.
    is_ramp: ClassVar[bool] = True

    @staticmethod
    @abstractmethod
    def source_strain(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, cos_inclination: float
    ) -> float:
        """The memory's step h, which is proportional to the chirp mass. It must be compiled: the sampler calls it."""

    @abstractmethod
    def delay(self, toas_s: np.ndarray, position: np.ndarray, catalog: np.ndarray) -> np.ndarray:
        """The delay of a whole catalog, in seconds, in the pulsar at this unit vector."""

    def amplitude(self, catalog: np.ndarray) -> np.ndarray:
        """A strain for each source, to which its delay is proportional."""
        return catalog["strain"]

    def cos_inclination(self, domain: Domain) -> tuple[float, float]:
        """The ends of its uniform prior. Raises InputError if the signal has no meaning in this domain."""
        if "cos_inclination" in self.fields:
            return domain.cos_inclination
        fixed = (ORIENTATION["cos_inclination"],) * 2
        if domain.cos_inclination not in (Domain().cos_inclination, fixed):
            raise InputError(
                "population.domain.cos_inclination is set, but signal.model: ramp fixes it at 0.5. Choose "
                "signal.model: memory or merger, or remove it."
            )
        return fixed

    def strain(
        self,
        chirp_mass: ArrayLike,
        distance_mpc: ArrayLike,
        mass_ratio: ArrayLike,
        cos_inclination: ArrayLike = ORIENTATION["cos_inclination"],
    ) -> np.ndarray:
        """h of many sources, from source-frame chirp masses in solar masses and luminosity distances."""
        columns = (
            np.asarray(each, float) for each in (chirp_mass, distance_mpc, mass_ratio, cos_inclination)
        )
        return np.vectorize(self.source_strain, otypes=[float])(*columns)[()]
