"""Band noise: an achromatic power law on the TOAs of one range of radio frequencies."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import BAND_EDGES_MHZ, power_law_basis
from ptarate.data.noise.entries import MASK, NO_TOAS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

_KEY = rf"(band_noise_(?:(low|mid|high)(?:_\2)?|({MASK})))_(?:log10_a|gamma)"
_PERIOD_DAYS = 60  # the shortest


class Band(NoiseTerm):
    keys = "band_noise_<low, mid or high>"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        pulsar, (low_mhz, high_mhz) = entries.pulsar, BAND_EDGES_MHZ
        low, high = pulsar.frequencies_mhz <= low_mhz, pulsar.frequencies_mhz >= high_mhz
        bands = {"low": low, "mid": ~low & ~high, "high": high}
        for prefix, band, mask in dict.fromkeys(key.groups() for key in entries.matching(_KEY)):
            modes = entries.modes((f"{prefix}_components",), entries.modes_down_to(_PERIOD_DAYS))
            rows, values = bands[band] if band else entries.selection(mask), entries.power_law(prefix)
            if len(np.unique(pulsar.toas_s[rows])) < 2:
                entries.pass_over(prefix, NO_TOAS)
            elif values:
                # enterprise takes the span of the band's TOAs, and tempo2 that of the pulsar.
                span_s = float(np.ptp(pulsar.toas_s[rows])) if band else entries.span_s
                yield Contribution(
                    f"band({modes})", basis_s=power_law_basis(pulsar, *values, modes, span_s, rows)
                )
