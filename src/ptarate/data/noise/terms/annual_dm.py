"""Dispersion that follows the year: the delay A sin(2π t / yr + phase) (1400 MHz/ν)², with t from MJD 0."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import chromatic
from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm
from ptarate.model.constants import YEAR_S


class AnnualDm(NoiseTerm):
    keys = "dm1yr"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        if values := entries.together("dm1yr", log10_Amp=LOG_SECONDS, phase=(-100, 100)):
            log10_amplitude, phase = values
            wave = np.sin(2 * np.pi * entries.pulsar.toas_s / YEAR_S + phase)
            yield Contribution("annual", delay_s=10**log10_amplitude * wave * chromatic(entries.pulsar, 2))
