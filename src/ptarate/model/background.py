"""The gravitational-wave background of a campaign: its spectrum, that spectrum's priors, and its Fourier modes."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from ptarate.base.errors import InputError
from ptarate.config.schema import FEWEST_MODES, MOST_MODES, BackgroundSettings
from ptarate.model.fourier import BACKGROUND_GAMMA, power_law
from ptarate.model.priors.reach import check_reach
from ptarate.model.priors.vector import PriorVector
from ptarate.model.spectra.kernels import LEAST_VARIANCE
from ptarate.model.spectra.registry import spectrum_class, spectrum_priors

REFERENCE_LOG10_A = -15.0  # at which a spectrum's *shape* is given
_USUAL_LOG10_A = -14.3  # above every array's measurement


class Background:
    """A Hellings-Downs process. `values` are those of its sampled parameters, in the order of `names`."""

    def __init__(self, settings: BackgroundSettings, predicted: bool) -> None:
        """`predicted` says whether the population gives it an amplitude."""
        priors = spectrum_priors(settings.spectrum, settings.priors, predicted)
        self.settings = BackgroundSettings.model_validate(settings.model_dump() | {"priors": priors})
        self.spectrum = spectrum_class(settings.spectrum)()
        self.present = predicted or bool(priors)
        self.has_amplitude = self.present and "log10_A" in self.spectrum.priors
        self.tied = self.has_amplitude and "log10_A" not in priors  # the population sets the amplitude
        self.modes = (settings.modes if isinstance(settings.modes, int) else MOST_MODES) * self.present
        # Each column of the draws, as the spectrum's parameter and the mode that it belongs to.
        self.origins: dict[str, tuple[str, int | None]] = {}
        for name in priors:
            modes = range(self.modes) if name in self.spectrum.per_mode else [None]
            self.origins |= {name if mode is None else f"{name}_{mode}": (name, mode) for mode in modes}
        each = {column: self.settings.priors[name] for column, (name, _) in self.origins.items()}
        every = PriorVector(each, "background.priors")
        self.fixed = {name: every.bounds[i, 0] for i, name in enumerate(every.names) if not every.free[i]}
        self.priors = PriorVector(
            {name: each[name] for name in each if name not in self.fixed}, "background.priors"
        )
        self.names = self.priors.names
        self.shape_is_free = bool(set(self.names) - {"log10_A"})

    @property
    def is_the_papers(self) -> bool:
        """Absent, or a power law with γ = 13/3 whose amplitude the population sets."""
        plain = self.settings.spectrum == "power_law" and self.fixed == {"gamma": BACKGROUND_GAMMA}
        return not self.present or (plain and self.tied)

    def log10_A(self, predicted: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The amplitude, from the population's prediction and rows of values. NaN where there is none."""
        if "log10_A" in self.names:
            return values[..., self.names.index("log10_A")]
        return predicted if self.tied else np.full(np.shape(predicted), self.fixed.get("log10_A", np.nan))

    def parameters(self, log10_A: float, values: Any) -> dict[str, Any]:
        """All the spectrum's parameters by name. One for each mode is an array."""
        given = self.fixed | dict(zip(self.names, values, strict=True))
        found: dict[str, Any] = {name: np.zeros(self.modes) for name in self.spectrum.per_mode}
        for column, (name, mode) in self.origins.items():
            if mode is None:
                found[name] = float(given[column])
            else:
                found[name][mode] = given[column]
        return found | ({"log10_A": log10_A} if self.has_amplitude else {})

    def variances(
        self, frequency_hz: np.ndarray, span_s: float, log10_A: float, values: Any = ()
    ) -> np.ndarray:
        """The variance of a Fourier coefficient at each frequency, in s²."""
        function = getattr(self.spectrum.variance, "py_func", self.spectrum.variance)
        found = function(frequency_hz, span_s, SimpleNamespace(**self.parameters(log10_A, values)))
        return np.broadcast_to(found, frequency_hz.shape) + LEAST_VARIANCE

    def mode_variances(self, span_s: float, log10_A: float, values: Any = ()) -> np.ndarray:
        """The same, for each mode."""
        return self.variances(np.arange(1, self.modes + 1) / span_s, span_s, log10_A, values)

    def shape(self, span_s: float, values: Any = None) -> np.ndarray:
        """Each mode's variance at log10 A = −15; without `values`, in the middle of the priors."""
        middle = np.where(self.priors.shaped, self.priors.quantile(0.5), self.priors.bounds.mean(axis=1))
        values = middle if values is None else values
        return self.mode_variances(span_s, REFERENCE_LOG10_A, values) if self.present else np.zeros(0)

    def check(self, span_s: float) -> None:
        """Raise InputError if the spectrum breaks its interface's rules at a few points of the prior."""
        if not self.present:
            return
        owner = f"background.spectrum: {type(self.spectrum).__name__}"
        check_reach(self.priors, partial(self._fault_at, span_s), owner)
        for values in self.priors.draw(np.random.default_rng(0), 8):
            with np.errstate(all="ignore"):
                quiet, loud = (self.mode_variances(span_s, log10_A, values) for log10_A in (-15.0, -14.0))
            where = "".join(
                f", {name} = {value:.4g}" for name, value in zip(self.names[:6], values, strict=False)
            )
            if self.has_amplitude and not np.allclose(
                loud, 100 * quiet, rtol=1e-9, atol=100 * LEAST_VARIANCE
            ):
                raise InputError(
                    f"{owner} has a `log10_A`, so its variance must be proportional to A²{where}."
                )

    def _fault_at(self, span_s: float, values: np.ndarray) -> str | None:
        log10_A = float(self.log10_A(np.array(REFERENCE_LOG10_A), values))
        try:
            with np.errstate(all="ignore"):
                variances = self.mode_variances(span_s, log10_A, values)
        except Exception as error:
            return f"its variance raised {type(error).__name__}: {error}"
        usable = np.all((variances > 0) & np.isfinite(variances))
        return None if usable else "it gives a variance that is negative or not finite"


def automatic_modes(white_psd: float, span_s: float, loudest_log10_A: float = -np.inf) -> int:
    """The fewest modes, from 14 to 60, beyond which a background with γ = 13/3 sinks under this white noise.

    `white_psd` is the quietest pulsar's, in s³. At log10 A = −14.3 the background must stay under a tenth of it,
    and at the loudest amplitude that the model expects, under a half.
    """
    left_out = np.arange(FEWEST_MODES + 1, MOST_MODES + 1) / span_s
    usual, loudest = (
        power_law(left_out, each, BACKGROUND_GAMMA) for each in (_USUAL_LOG10_A, loudest_log10_A)
    )
    return FEWEST_MODES + int(np.sum((usual > white_psd / 10) | (loudest > white_psd / 2)))
