"""PPTA DR3's ECORRs: for each band, across all bands, and for groups of backends. They overlap, and add up."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import BAND_EDGES_MHZ, shared_epochs
from ptarate.data.noise.entries import LOG_SECONDS, NO_TOAS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

_BANDS_MHZ = {"40cm": (0, BAND_EDGES_MHZ[0]), "20cm": BAND_EDGES_MHZ, "10cm": (BAND_EDGES_MHZ[1], 4032)}


class BandEcorr(NoiseTerm):
    keys = "basis_ecorr_<band, all or group>"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        for key in entries.matching(r"basis_ecorr_(.+)_log10_ecorr") if entries.ppta_dr3 else ():
            log10_ecorr, (kind, rows) = entries.number(key[0], *LOG_SECONDS), _selected(entries, key[1])
            if not rows.any():
                entries.pass_over(key[0], NO_TOAS)
            elif log10_ecorr is not None:
                yield Contribution(f"{kind}-ECORR", epochs=shared_epochs(entries.pulsar, rows, log10_ecorr))


def _selected(entries: Entries, name: str) -> tuple[str, np.ndarray]:
    """The kind of an ECORR, and its TOAs. The ultra-wideband receiver (UWL) has values of its own."""
    band, _, receiver = name.partition("_")
    uwl, frequencies = entries.containing("uwl"), entries.pulsar.frequencies_mhz
    if band == "all" and receiver in ("", "uwl", "dr2"):
        return "global", {"": uwl | ~uwl, "uwl": uwl, "dr2": ~uwl}[receiver]
    if band in _BANDS_MHZ and receiver in ("", "uwl"):
        low, high = _BANDS_MHZ[band]
        return "band", (low < frequencies) & (frequencies < high) & (uwl if receiver else ~uwl)
    return "group", entries.containing(name.removeprefix("group_"))
