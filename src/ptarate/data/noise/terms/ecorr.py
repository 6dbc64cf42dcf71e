"""ECORR: white noise that the TOAs of one backend share within an epoch."""

from collections.abc import Iterator

from ptarate.data.noise.bases import shared_epochs
from ptarate.data.noise.entries import LOG_SECONDS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm


class Ecorr(NoiseTerm):
    keys = "log10_ecorr"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        by_backend = entries.by_backend("log10_ecorr", *LOG_SECONDS).items()
        masked = [(entries.pulsar.backends == backend, value) for backend, value in by_backend]
        for rows, log10_ecorr in (*masked, *entries.by_selection("log10_ecorr", *LOG_SECONDS)):
            yield Contribution("ECORR", epochs=shared_epochs(entries.pulsar, rows, log10_ecorr))
