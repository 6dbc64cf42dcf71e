"""A passing excess of dispersion: the delay A exp(−(t − t0)² / (2 s²)) (1400 MHz/ν)²."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import chromatic
from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm
from ptarate.model.constants import DAY_S

_MJD = (0, 1e5)


class GaussianEvent(NoiseTerm):
    keys = "dmgauss, dm_gauss"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        events = []
        if values := entries.together("dmgauss", log10_Amp=LOG_SECONDS, epoch=_MJD, log10_sigma=(-3, 5)):
            events.append((values[0], values[1], 10 ** values[2]))
        for prefix in ("dm_gauss_", "dm_gauss"):
            if values := entries.together(prefix, log10_Amp=LOG_SECONDS, t0=_MJD, sigma=(1e-3, 1e5)):
                events.append((values[0], values[1], values[2]))
        for log10_amplitude, t0_mjd, width_days in events:
            shape = np.exp(-(((entries.pulsar.toas_s / DAY_S - t0_mjd) / width_days) ** 2) / 2)
            yield Contribution("event", delay_s=10**log10_amplitude * shape * chromatic(entries.pulsar, 2))
