"""The posterior that every engine returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

Columns = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Posterior:
    """Equally weighted draws, and whether to trust them.

    `draws` has a row for each draw, in order of chain and draw: `chain`, `draw`, every hyperparameter by name,
    `lambda`, `log10_A` (with a background), `efac`, `k`, `log_likelihood`, the whole catalog's `snr` and
    `mean_distance_mpc`, and `<pulsar>_red_noise_log10_A` and `<pulsar>_red_noise_gamma` where they are sampled;
    likewise the spectrum's parameters by name, and `n_glitches`.
    `sources` has a row for each source of each draw: `chain`, `draw` and the fields of a catalog.
    """

    draws: Columns
    sources: Columns
    p_k: tuple[float, ...]  # from k = 0 to max_sources
    parameters: Mapping[str, Mapping[str, float | None]]  # mean, sd, q05, q50, q95, rhat, ess, ess_tail
    converged: bool
    reasons: tuple[str, ...] = ()  # why it has not converged
    warnings: tuple[str, ...] = ()
    diagnostics: Mapping[str, Any] = field(default_factory=dict)  # the engine's own, fit for JSON
    glitches: Columns = field(
        default_factory=dict
    )  # `chain`, `draw`, `pulsar`, `t0_mjd`, `slope`, if modelled

    def thinned(self, most: int) -> "Posterior":
        """At most this many draws, evenly spaced in each chain. The summaries stay those of all the draws."""
        chains = len(np.unique(self.draws["chain"]))
        step = -(-(len(self.draws["draw"]) // chains) // max(most // chains, 1))

        def thin(columns: Columns) -> Columns:
            if not columns:
                return columns
            keep = columns["draw"] % step == 0
            kept = {name: values[keep] for name, values in columns.items()}
            return kept | {"draw": kept["draw"] // step}

        return replace(self, draws=thin(self.draws), sources=thin(self.sources), glitches=thin(self.glitches))
