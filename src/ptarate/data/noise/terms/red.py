"""Red noise: an achromatic power law, which a fit may sample."""

from collections.abc import Iterator

from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm, RedNoise

_PREFIXES = ("red_noise", "rn", "rednoise")
_MODES = ("red_components", "red_noise_components", "rn_components", "")  # the last is the bare name


class Red(NoiseTerm):
    keys = "red_noise"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        modes = entries.modes(_MODES, entries.settings.red_noise.modes)
        found = {prefix: values for prefix in _PREFIXES if (values := entries.power_law(prefix))}
        if len(found) > 1:
            raise entries.error(f"red noise is given twice, as {' and '.join(found)}. Keep one of them.")
        for log10_A, gamma in found.values():
            yield Contribution(f"red({modes})", red=RedNoise(log10_A, gamma, modes))
