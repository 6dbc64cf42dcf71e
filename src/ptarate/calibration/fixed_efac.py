"""What a calibration can claim when EFAC is sampled, but injected at one value and not drawn from its prior.

Quantiles are exactly uniform only if every truth is drawn from the prior. EFAC scales the noise, though, so the data
alone can make its quantile uniform. With ν degrees of freedom and a flat prior, that quantile is P(χ²(ν − 1) > X) for
an X drawn from χ²(ν), whatever the true EFAC. That is a bias of 1/√(2ν) posterior widths, which is the posterior's sd
over the true EFAC. It holds while the prior's edges cut nothing off.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

_CLEAR_OF_EDGES = 6  # posterior widths: about 3 for the scatter of the fits, and 3 for each one's tail
_HARMLESS_BIAS = (
    0.5  # standard errors of the measured bias; with nine quantities it adds 0.1% of false alarms
)


@dataclass(frozen=True)
class FixedEfac:
    """The one injected EFAC of an ensemble whose fits sample it."""

    injected: float
    prior: tuple[float, float]
    posterior_sd: float  # the median
    realizations: int

    @property
    def bias_sigma(self) -> float:
        """The bias of a right posterior, in its own widths."""
        return self.posterior_sd / self.injected

    @property
    def problem(self) -> str | None:
        """Why a right analysis may fail; None if the test is as good as with EFAC drawn from its prior."""
        low, high = self.prior
        if not low <= self.injected <= high:
            return "That value lies outside the prior, so no fit can find it"
        if min(self.injected - low, high - self.injected) < _CLEAR_OF_EDGES * self.posterior_sd:
            return "The posteriors come near an edge of the prior"
        if self.bias_sigma * np.sqrt(self.realizations) > _HARMLESS_BIAS:
            return f"That biases a right posterior by about {self.bias_sigma:+.2g}σ, which this ensemble can feel"
        return None

    def note(self) -> str:
        """A paragraph on it, for the report or the terminal."""
        low, high = self.prior
        fact = f"EFAC was injected as {self.injected:g}, and not drawn from its prior of {low:g} to {high:g}."
        if self.problem:
            return (
                f"{fact} {self.problem}. A correct analysis can therefore fail, above all in efac and "
                "log_likelihood. For an exact test, set noise.injected_efac: prior."
            )
        return (
            f"{fact} Its row tests the posterior at that value only, and not the prior. The data fix EFAC so well "
            f"that this biases a right posterior by just {self.bias_sigma:+.1g}σ."
        )


def simulated_noise(config: Mapping[str, Any]) -> dict[str, Any]:
    """A manifest's `noise` settings, with the EFAC that its simulator injected."""
    return config["noise"] | {
        "injected_efac": (config.get("simulate_with") or config)["noise"]["injected_efac"]
    }


def fixed_efac(noise: Mapping[str, Any], posterior_sds: Sequence[float]) -> FixedEfac | None:
    """From a manifest's `noise` settings and each fit's sd of EFAC. None unless it is sampled, but not drawn."""
    injected = noise["injected_efac"] or 1.0
    if injected == "prior" or not posterior_sds or np.ptp(noise["efac"]) == 0:
        return None
    return FixedEfac(injected, tuple(noise["efac"]), float(np.median(posterior_sds)), len(posterior_sds))
