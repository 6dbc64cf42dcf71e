"""The gravitational-wave background of a campaign: its spectrum, on so many Fourier modes."""

from types import SimpleNamespace

import numpy as np

from ptarate.config.schema import BackgroundSettings
from ptarate.model.fourier import mode_frequencies
from ptarate.model.spectra.power_law import PowerLaw


class Background:
    """A Hellings-Downs process. `predicted` says whether the population gives it an amplitude."""

    def __init__(self, settings: BackgroundSettings, predicted: bool) -> None:
        self.settings, self.spectrum = settings, PowerLaw()
        self.present = self.tied = predicted
        self.modes = settings.modes if self.present else 0

    def variances(self, frequency_hz: np.ndarray, span_s: float, log10_A: float) -> np.ndarray:
        """The variance of a Fourier coefficient at each frequency, in s²."""
        parameters = SimpleNamespace(**{**self.spectrum.priors, "log10_A": log10_A})
        function = getattr(self.spectrum.variance, "py_func", self.spectrum.variance)
        return function(frequency_hz, span_s, parameters)

    def mode_variances(self, span_s: float, log10_A: float) -> np.ndarray:
        """The same, for each column of the Fourier basis."""
        return self.variances(mode_frequencies(self.modes, span_s), span_s, log10_A)
