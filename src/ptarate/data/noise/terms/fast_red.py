"""PPTA DR3's second achromatic power law, which reaches down to periods of 30 days."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import power_law_basis
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

_PERIOD_DAYS = 30


class FastRed(NoiseTerm):
    keys = "hf_noise"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        modes = entries.modes(("hf_noise_components",), entries.modes_down_to(_PERIOD_DAYS))
        if values := entries.power_law("hf_noise"):
            everywhere = np.ones(len(entries.pulsar.toas_s))
            basis_s = power_law_basis(entries.pulsar, *values, modes, entries.span_s, everywhere)
            yield Contribution(f"fast-red({modes})", basis_s=basis_s)
