"""The solar wind: its mean density at 1 AU, and a power law of variations in that density, both in cm⁻³.

The delay is added to whatever wind the par file's NE_SW has already taken out of the residuals.
"""

from collections.abc import Iterator

import numpy as np

from ptarate.data.noise.bases import REFERENCE_MHZ, chromatic, uneven_basis
from ptarate.data.noise.entries import Entries
from ptarate.data.noise.interface import Contribution, NoiseTerm

_DISPERSION_S = 4148.808  # the delay at 1 MHz for a dispersion measure of 1 pc/cm³
_PERIOD_DAYS = 60  # the shortest


class SolarWind(NoiseTerm):
    keys = "n_earth, gp_sw"

    def read(self, entries: Entries) -> Iterator[Contribution]:
        if (density := entries.number("n_earth", -100, 100)) is not None:
            yield Contribution("wind", delay_s=density * _unit_delay_s(entries))
        modes = entries.modes(("gp_sw_components",), entries.modes_down_to(_PERIOD_DAYS))
        if values := entries.together("gp_sw", log10_A=(-100, 3), gamma=(-20, 20)):
            # Spaced evenly in their logarithm, which is the default of enterprise_extensions.
            frequencies_hz = np.geomspace(1, modes, modes) / entries.span_s
            basis_s = uneven_basis(
                entries.pulsar, values[0], values[1], frequencies_hz, _unit_delay_s(entries)
            )
            yield Contribution(f"wind({modes})", basis_s=basis_s)


def _unit_delay_s(entries: Entries) -> np.ndarray:
    """The delay of each TOA in a wind of 1 cm⁻³."""
    if entries.pulsar.solar_wind_dm is None:
        raise entries.error(
            "the solar wind's terms need the Sun's position at each TOA, which the data lack. Give par and tim "
            "files, or feather files with the columns sunssb, planetssb and pos_t."
        )
    return entries.pulsar.solar_wind_dm * _DISPERSION_S / REFERENCE_MHZ**2 * chromatic(entries.pulsar, 2)
