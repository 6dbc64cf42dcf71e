"""Red noise: an achromatic power law on the array's span, which a fit may sample."""

from collections.abc import Iterator

from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm, RedNoise
from ptarate.model.constants import DAY_S

_PREFIXES = ("red_noise", "rn", "rednoise", "")  # the last is that of NANOGrav's 11-year files
_MODES = ("red_components", "red_noise_components", "rn_components", "")  # the last is the bare name
_PPTA_DR3_PERIOD_S = 240 * DAY_S  # its shortest


class Red(NoiseTerm):
    keys = "red_noise"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        default = entries.settings.red_noise.modes
        if entries.ppta_dr3:
            default = max(int(entries.array_span_s / _PPTA_DR3_PERIOD_S), 1)
        modes = entries.modes(_MODES, default, entries.array_stretch)
        found = {prefix: values for prefix in _PREFIXES if (values := entries.power_law(prefix))}
        if len(found) > 1:
            names = " and ".join(prefix or "log10_A" for prefix in found)
            raise entries.error(f"red noise is given twice, as {names}. Keep one of them.")
        for log10_A, gamma in found.values():
            yield Contribution(f"red({modes})", red=RedNoise(log10_A, gamma, modes))
