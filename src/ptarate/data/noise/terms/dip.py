"""An exponential dip: the delay −A exp(−(t − t0)/τ) (1400 MHz/ν)^index, after t0."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import chromatic
from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm
from ptarate.model.constants import DAY_S

_KEY = r"(expd-(\d+\.?\d*)(?:_[\d.]+)*)_(?:log10_amp|log10_tau|t0)"


class Dip(NoiseTerm):
    keys = "expd-<index>"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        for prefix, index in {key[1]: float(key[2]) for key in entries.matching(_KEY)}.items():
            if values := entries.together(prefix, log10_Amp=LOG_SECONDS, log10_tau=(-3, 5), t0=(0, 1e5)):
                log10_amplitude, log10_tau, t0_mjd = values
                days = entries.pulsar.toas_s / DAY_S - t0_mjd
                decay = np.where(days >= 0, np.exp(-np.abs(days) / 10**log10_tau), 0)
                delay_s = -(10**log10_amplitude) * decay * chromatic(entries.pulsar, index)
                yield Contribution("dip", delay_s=delay_s)
