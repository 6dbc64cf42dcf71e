"""The `background` block of a fit's summary: the spectrum at each mode, with its uncertainty."""

from typing import Any

import numpy as np

from ptarate.engines.posterior import Posterior
from ptarate.model.background import Background

_QUANTILES = {"q05": 0.05, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q95": 0.95}
_MOST_DRAWS = 2000


def summarize_spectrum(background: Background, span_s: float, posterior: Posterior) -> dict[str, Any] | None:
    """Quantiles of log10 ρ, where ρ² is the variance of a Fourier coefficient in s². None without a background."""
    if not background.present:
        return None
    draws = posterior.thinned(_MOST_DRAWS).draws
    columns = [
        draws.get("log10_A", np.full(len(draws["k"]), np.nan)),
        *(draws[name] for name in background.names),
    ]
    variances = [
        background.mode_variances(span_s, log10_A, values) for log10_A, *values in zip(*columns, strict=True)
    ]
    log10_rho = np.log10(variances) / 2
    return {
        "frequency_hz": (np.arange(1, background.modes + 1) / span_s).tolist(),
        "log10_rho": {
            name: np.quantile(log10_rho, level, axis=0).tolist() for name, level in _QUANTILES.items()
        },
    }
