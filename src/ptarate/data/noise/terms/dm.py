"""Variations of the dispersion measure: a power law times (1400 MHz/ν)²."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import REFERENCE_MHZ, chromatic, power_law_basis
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

# TempoNest gives a DM amplitude in DM units, and leaves 12π² out of its spectrum.
TEMPONEST_DM_SCALE = np.sqrt(12) * np.pi / (REFERENCE_MHZ**2 * 2.41e-4)
_PPTA_DR3_PERIOD_DAYS = 60  # its shortest


class DispersionMeasure(NoiseTerm):
    keys = "dm_gp"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        default = entries.modes_down_to(_PPTA_DR3_PERIOD_DAYS) if entries.ppta_dr3 else None
        modes, convention = entries.modes(("dm_gp_components",), default), dm_convention(entries)
        if values := entries.power_law("dm_gp"):
            basis_s = power_law_basis(
                entries.pulsar, *values, modes, entries.span_s, chromatic(entries.pulsar, 2)
            )
            scale = TEMPONEST_DM_SCALE if convention == "temponest" else 1
            yield Contribution(f"DM({modes})", basis_s=basis_s * scale)


def dm_convention(entries: Entries) -> str:
    """`noise.dm_convention`; under `auto`, what the entries state or show, and failing that TempoNest's."""
    stated = entries.word("dm_gp_convention", ("temponest", "enterprise"))
    # `nmodel` is left by the sampler of enterprise_extensions, which made the PPTA's noise files.
    shown = "enterprise" if entries.ppta_dr3 or entries.has("nmodel") else "temponest"
    return (stated or shown) if entries.settings.dm_convention == "auto" else entries.settings.dm_convention
