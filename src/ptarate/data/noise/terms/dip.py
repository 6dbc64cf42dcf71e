"""An exponential dip: the delay −A exp(−(t − t0)/τ) (1400 MHz/ν)^index, after t0."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import chromatic
from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm
from ptarate.model.constants import DAY_S

# EPTA has the index in the name. The PPTA has it under `idx`, or leaves it at 2.
_KEY = r"(expd-(\d+\.?\d*)(?:_[\d.]+)*|(?:\d+_)?(?:dm|magn)exp(?:_\d*)?)_(?:log10_amp|log10_tau|t0)"


class Dip(NoiseTerm):
    keys = "expd-<index>, dmexp_<n>, magnexp_<n>"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        for prefix, named in {key[1]: key[2] for key in entries.matching(_KEY)}.items():
            index = float(named) if named else entries.number(f"{prefix}_idx", -20, 20)
            if values := entries.together(prefix, log10_Amp=LOG_SECONDS, log10_tau=(-3, 5), t0=(0, 1e5)):
                log10_amplitude, log10_tau, t0_mjd = values
                days = entries.pulsar.toas_s / DAY_S - t0_mjd
                decay = np.where(days >= 0, np.exp(-np.abs(days) / 10**log10_tau), 0)
                scale = chromatic(entries.pulsar, 2 if index is None else index)
                yield Contribution("dip", delay_s=-(10**log10_amplitude) * decay * scale)
