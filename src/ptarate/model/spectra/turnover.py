"""A power law that bends at low frequencies, where the binaries' surroundings drive them together."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ptarate.base.jit import compiled
from ptarate.model.constants import YEAR_S
from ptarate.model.spectra.interface import Spectrum


class Turnover(Spectrum):
    """A² (f / f_yr)^−γ / (12π² f_yr³ T) / [1 + (f_turn / f)^κ], after Sampson, Cornish and McWilliams (2015).

    A is the amplitude of the power law before it is bent. Scattering of stars gives κ = 10/3.
    """

    priors: ClassVar[Mapping[str, Any]] = {
        "log10_A": (-18, -11),
        "gamma": 13 / 3,
        "log10_f_turn": (-9, -7),
        "kappa_turn": (0, 7),
    }
    labels: ClassVar[Mapping[str, str]] = {
        "gamma": r"$\gamma$",
        "log10_f_turn": r"$\log_{10}f_\mathrm{turn}$ [Hz]",
        "kappa_turn": r"$\kappa_\mathrm{turn}$",
    }

    @staticmethod
    @compiled
    def variance(frequency_hz: Any, span_s: float, parameters: Any) -> Any:
        at_one_year = 10 ** (2 * parameters.log10_A) / (12 * np.pi**2) * YEAR_S**3
        bend = 1 + (10**parameters.log10_f_turn / frequency_hz) ** parameters.kappa_turn
        return at_one_year * (frequency_hz * YEAR_S) ** -parameters.gamma / span_s / bend
