"""The ramp with the physical amplitude of a merger's memory, at any inclination. Earth term only."""

from typing import ClassVar

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.jit import compiled, kernel
from ptarate.config.schema import Domain
from ptarate.model.catalog import SOURCE_FIELDS
from ptarate.model.constants import MPC_S, SUN_S
from ptarate.model.cosmology import lookup
from ptarate.model.signals.interface import Signal
from ptarate.model.signals.ramp import burst_residuals

LARGEST_MASS_RATIO = 20.0  # about as far as the simulations behind IMRPhenomT go


@compiled
def symmetric_ratio(mass_ratio: float) -> float:
    """η = q / (1 + q)²."""
    return mass_ratio / (1 + mass_ratio) ** 2


@compiled
def total_mass_s(chirp_mass: float, distance_mpc: float, mass_ratio: float) -> float:
    """The redshifted total mass M = (1 + z) Mc η^(−3/5), in seconds."""
    return SUN_S * chirp_mass * np.exp(lookup(distance_mpc)[0] - 0.6 * np.log(symmetric_ratio(mass_ratio)))


@compiled
def memory_pattern(cos_inclination: float) -> float:
    """sin²ι (17 + cos²ι) / 24 (Favata 2010, equation 21)."""
    return (1 - cos_inclination**2) * (17 + cos_inclination**2) * (1 / 24)


@kernel
def radiated_energy(eta: float) -> float:
    """In the (2, ±2) modes, over the total mass: a fit to IMRPhenomT without spins, good to 0.5%."""
    beyond_seven = 1.3 * max(7 / 64 - eta, 0.0) ** 2
    return eta * (0.0396 + eta * (0.6338 + eta * (-1.9518 + eta * 7.2213)) + beyond_seven)


def check_mass_ratio(mass_ratio: float, key: str) -> None:
    if mass_ratio > LARGEST_MASS_RATIO:
        raise InputError(
            f"{key} reaches {mass_ratio:g}, but the waveform behind signal.model: memory and merger is known only "
            f"up to {LARGEST_MASS_RATIO:g}. Lower it."
        )


class Memory(Signal):
    """A step in strain of h = (M / D) E sin²ι (17 + cos²ι) / 24, where E is the energy radiated."""

    fields: ClassVar[tuple[str, ...]] = (*SOURCE_FIELDS, "cos_inclination")

    @staticmethod
    @compiled
    def source_strain(
        chirp_mass: float, distance_mpc: float, mass_ratio: float, cos_inclination: float
    ) -> float:
        amplitude = total_mass_s(chirp_mass, distance_mpc, mass_ratio) / (distance_mpc * MPC_S)
        return amplitude * radiated_energy(symmetric_ratio(mass_ratio)) * memory_pattern(cos_inclination)

    def delay(self, toas_s: np.ndarray, position: np.ndarray, catalog: np.ndarray) -> np.ndarray:
        return burst_residuals(toas_s, position, catalog)

    def cos_inclination(self, domain: Domain) -> tuple[float, float]:
        check_mass_ratio(domain.mass_ratio[1], "population.domain.mass_ratio")
        if self.is_ramp and domain.cos_inclination in ((1, 1), (-1, -1)):
            raise InputError(
                "population.domain.cos_inclination fixes the binaries face-on, from where they show no memory. "
                "Give another value or a range, or choose signal.model: merger."
            )
        return domain.cos_inclination
