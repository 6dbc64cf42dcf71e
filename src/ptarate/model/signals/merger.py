"""The whole merger: late inspiral, merger, ringdown and growing memory. Earth term only."""

import numpy as np

from ptarate.model.constants import DAY_S, MPC_S
from ptarate.model.signals.memory import Memory, memory_pattern, symmetric_ratio, total_mass_s
from ptarate.model.signals.response import antenna_patterns
from ptarate.model.signals.waveform import series

HARMONIC = np.sqrt(5 / (4 * np.pi))  # of the (2, 2) mode, seen face-on


def redshifted_mass_s(catalog: np.ndarray) -> np.ndarray:
    """Each source's total mass M."""
    columns = (catalog[name] for name in ("chirp_mass", "distance_mpc", "mass_ratio"))
    return np.vectorize(total_mass_s, otypes=[float])(*columns)


class Merger(Memory):
    """With c = cos ι and Z = √(5/4π) W e^(−2i phase), the delay is

        (M² / D) {F+ [(1 + c²)/2 Re Z + (1 − c²)(17 + c²)/24 G] − F× c Im Z}.

    A source's `strain` is the whole step of its memory, as in `Memory`. The delay does not read it.
    """

    fields = (*Memory.fields, "phase")
    is_ramp = False

    def amplitude(self, catalog: np.ndarray) -> np.ndarray:
        """M / D."""
        return redshifted_mass_s(catalog) / (catalog["distance_mpc"] * MPC_S)

    def delay(self, toas_s: np.ndarray, position: np.ndarray, catalog: np.ndarray) -> np.ndarray:
        a, b = antenna_patterns(position, catalog["cos_theta"], catalog["phi"])
        patterns = (a + 1j * b) * np.exp(-2j * catalog["psi"]) * self.amplitude(catalog)  # F+ + i F×
        delay = np.zeros(len(toas_s))
        for source, mass_s, pattern in zip(catalog, redshifted_mass_s(catalog), patterns, strict=True):
            tau, c = (toas_s - source["t0_mjd"] * DAY_S) / mass_s, source["cos_inclination"]
            wave, memory = series(tau, symmetric_ratio(source["mass_ratio"]))
            wave *= HARMONIC * np.exp(-2j * source["phase"])
            plus = (1 + c**2) / 2 * wave.real + memory_pattern(c) * memory
            delay += mass_s * (pattern.real * plus - pattern.imag * c * wave.imag)
        return delay
