"""The free spectrum: each mode has a variance of its own."""

from collections.abc import Mapping
from typing import Any, ClassVar

from ptarate.base.jit import compiled
from ptarate.model.spectra.interface import Spectrum


class Free(Spectrum):
    """ρ², with ρ in seconds, as in enterprise."""

    priors: ClassVar[Mapping[str, Any]] = {"log10_rho": (-10, -4)}
    per_mode = ("log10_rho",)

    @staticmethod
    @compiled
    def variance(frequency_hz: Any, span_s: float, parameters: Any) -> Any:
        return 10 ** (2 * parameters.log10_rho)
