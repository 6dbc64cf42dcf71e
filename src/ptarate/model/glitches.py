"""The prior of glitches: steps in the spin frequency of single pulsars."""

from typing import NamedTuple

import numpy as np

from ptarate.config.schema import GlitchSettings
from ptarate.model.catalog import GLITCH
from ptarate.model.constants import DAY_S, YEAR_DAYS


class GlitchPrior(NamedTuple):
    """A Poisson process over each pulsar's span, cut off at `most`. Slopes have either sign, and a log-uniform size."""

    most: int  # 0 for a model without glitches
    mean: float  # the expected count in the whole array
    slope: tuple[float, float]
    first_mjd: np.ndarray  # for each pulsar, likewise the next
    days: np.ndarray
    total_days: float

    @classmethod
    def over(cls, settings: GlitchSettings | None, spans_mjd: np.ndarray) -> "GlitchPrior":
        """For pulsars with these first and last TOAs."""
        settings = settings or GlitchSettings(enabled=False)
        first, days = spans_mjd[:, 0].copy(), np.ptp(spans_mjd, axis=1)
        (least, most), total = settings.log10_slope, float(days.sum())
        mean = settings.rate_per_year * total / YEAR_DAYS
        return cls(settings.max_count * settings.enabled, mean, (10.0**least, 10.0**most), first, days, total)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """One catalog of `GLITCH`."""
        if not self.most:
            return np.zeros(0, GLITCH)
        odds = np.cumprod([1, *(self.mean / np.arange(1, self.most + 1))])
        glitches = np.zeros(n := rng.choice(self.most + 1, p=odds / odds.sum()), GLITCH)
        glitches["pulsar"] = pulsars = rng.choice(len(self.days), n, p=self.days / self.total_days)
        glitches["t0_mjd"] = self.first_mjd[pulsars] + self.days[pulsars] * rng.random(n)
        least, most = np.log(self.slope)
        glitches["slope"] = rng.choice([-1, 1], n) * np.exp(rng.uniform(least, most, n))
        return glitches


def glitch_delay(toas_s: np.ndarray, pulsar: int, glitches: np.ndarray) -> np.ndarray:
    """Σ slope × max(t − t0, 0) over the glitches of the pulsar with this index, in seconds."""
    own = glitches[glitches["pulsar"] == pulsar]
    return np.maximum(toas_s[:, None] - own["t0_mjd"] * DAY_S, 0) @ own["slope"]
