"""ECORR: white noise that the TOAs of one backend share within an epoch."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

EPOCH_S = 1.0


class Ecorr(NoiseTerm):
    keys = "log10_ecorr"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        for backend, log10_ecorr in entries.by_backend("log10_ecorr", *LOG_SECONDS).items():
            rows = np.flatnonzero(entries.pulsar.backends == backend)
            epochs = [(rows[members], 10**log10_ecorr) for members in _epochs(entries.pulsar.toas_s[rows])]
            yield Contribution("ECORR", epochs=epochs)


def _epochs(toas_s: np.ndarray) -> list[slice]:
    """Runs of sorted TOAs within a second of their first. As in enterprise, a lone TOA has no ECORR."""
    ends = np.searchsorted(toas_s, toas_s + EPOCH_S)
    epochs, start = [], 0
    while start < len(toas_s):
        if ends[start] - start > 1:
            epochs.append(slice(start, ends[start]))
        start = ends[start]
    return epochs
