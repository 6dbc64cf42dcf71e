"""The power law. Circular binaries that shrink by gravitational waves alone give γ = 13/3."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ptarate.base.jit import compiled
from ptarate.model.constants import YEAR_S
from ptarate.model.spectra.interface import Spectrum


class PowerLaw(Spectrum):
    """A² (f / f_yr)^−γ / (12π² f_yr³ T)."""

    priors: ClassVar[Mapping[str, Any]] = {"log10_A": (-18, -11), "gamma": 13 / 3}
    labels: ClassVar[Mapping[str, str]] = {"gamma": r"$\gamma$"}

    @staticmethod
    @compiled
    def variance(frequency_hz: Any, span_s: float, parameters: Any) -> Any:
        at_one_year = 10 ** (2 * parameters.log10_A) / (12 * np.pi**2) * YEAR_S**3
        return at_one_year * (frequency_hz * YEAR_S) ** -parameters.gamma / span_s
