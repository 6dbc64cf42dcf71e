"""Scattering and other chromatic noise: a power law times (1400 MHz/ν)^index."""

from collections.abc import Iterator

from ptarate.data.noise.bases import power_law_basis
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm


class Scattering(NoiseTerm):
    keys = "chrom_gp, cn_<index>_gp"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        modes = entries.modes(("chrom_components", "chrom_gp_components"))
        indices = {
            key[1]: float(key[2]) for key in entries.matching(r"(cn_(\d+\.?\d*)_gp)_(?:log10_a|gamma)")
        }
        stated = entries.number("chrom_gp_idx", -20, 20)
        indices["chrom_gp"] = 4.0 if stated is None else stated
        for prefix, index in indices.items():
            if values := entries.power_law(prefix):
                basis_s = power_law_basis(entries.pulsar, *values, modes, index)
                yield Contribution(f"chromatic({modes})", basis_s=basis_s)
