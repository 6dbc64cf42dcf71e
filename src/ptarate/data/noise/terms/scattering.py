"""Scattering and other chromatic noise: a power law times (1400 MHz/ν)^index."""

from collections.abc import Iterator

from ptarate.data.noise.bases import chromatic, power_law_basis
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

_PPTA_DR3_PERIOD_DAYS = 240  # its shortest


class Scattering(NoiseTerm):
    keys = "chrom_gp, cn_<index>_gp"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        default = entries.modes_down_to(_PPTA_DR3_PERIOD_DAYS) if entries.ppta_dr3 else None
        modes = entries.modes(("chrom_components", "chrom_gp_components"), default)
        indices = {
            key[1]: float(key[2]) for key in entries.matching(r"(cn_(\d+\.?\d*)_gp)_(?:log10_a|gamma)")
        }
        stated = entries.number("chrom_gp_idx", -20, 20)
        indices["chrom_gp"] = 4.0 if stated is None else stated
        for prefix, index in indices.items():
            if values := entries.power_law(prefix):
                scale = chromatic(entries.pulsar, index)
                basis_s = power_law_basis(entries.pulsar, *values, modes, entries.span_s, scale)
                yield Contribution(f"chromatic({modes})", basis_s=basis_s)
