"""Variations of the dispersion measure: a power law times (1400 MHz/ν)²."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import REFERENCE_MHZ, power_law_basis
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

# TempoNest gives a DM amplitude in DM units, and leaves 12π² out of its spectrum.
TEMPONEST_DM_SCALE = np.sqrt(12) * np.pi / (REFERENCE_MHZ**2 * 2.41e-4)


class DispersionMeasure(NoiseTerm):
    keys = "dm_gp"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        modes = entries.modes(("dm_gp_components",))
        if values := entries.power_law("dm_gp"):
            scale = TEMPONEST_DM_SCALE if entries.settings.dm_convention == "temponest" else 1
            basis_s = power_law_basis(entries.pulsar, *values, modes, 2) * scale
            yield Contribution(f"DM({modes})", basis_s=basis_s)
