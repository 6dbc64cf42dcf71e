"""System noise: an achromatic power law on the TOAs of one group of backends."""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import power_law_basis, uneven_basis
from ptarate.data.noise.entries import NO_TOAS, Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm
from ptarate.model.constants import DAY_S

_PERIOD_S = 30 * DAY_S  # the shortest in PPTA DR3


class System(NoiseTerm):
    keys = "group_noise_<group>"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        pulsar = entries.pulsar
        for group in dict.fromkeys(key[1] for key in entries.matching(r"group_noise_(.+)_(?:log10_a|gamma)")):
            prefix, from_par_file = f"group_noise_{group}", group.startswith("(")
            rows = entries.selection(group) if from_par_file else entries.containing(group)
            values, own_span_s = entries.power_law(prefix), np.ptp(pulsar.toas_s[rows]) if rows.any() else 0.0
            if values and from_par_file:
                modes = entries.modes((f"{prefix}_components",))
                span_s = entries.stated_span_s(f"{prefix}_span_days") or entries.span_s
                yield Contribution(
                    f"system({modes})", basis_s=power_law_basis(pulsar, *values, modes, span_s, rows)
                )
            elif own_span_s < _PERIOD_S:
                entries.pass_over(
                    prefix, "its TOAs span under 30 days, so it has no mode" if rows.any() else NO_TOAS
                )
            elif values:
                frequencies_hz = np.linspace(1 / own_span_s, 1 / _PERIOD_S, int(own_span_s / _PERIOD_S))
                basis_s = uneven_basis(pulsar, *values, frequencies_hz, rows)
                yield Contribution(f"system({len(frequencies_hz)})", basis_s=basis_s)
