"""Step the background's amplitude, through the pivot or any other hyperparameter."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import hyperparameters, trial
from ptarate.engines.native.state import NO_PIVOT, Chain

_FINEST_DEX = 0.005  # no array measures log10 A better


@kernel
def amplitude(chain: Chain) -> bool:
    """A pivot whose whole range moves log10 A by little gets longer steps, and leaves more of them to the others."""
    prior, pivot = chain.prior, chain.pivot
    if len(prior.free) == 0:
        return False
    reach_dex = (
        np.inf if pivot == NO_PIVOT else abs(chain.pivot_slope) * (prior.high[pivot] - prior.low[pivot])
    )
    through_pivot = pivot != NO_PIVOT and chain.rng.random() < (0.8 if reach_dex > 1 else 0.2)
    i = pivot if through_pivot else prior.free[trial.pick(chain, len(prior.free))]
    hyperparameters.begin(chain)
    smallest = min(max(_FINEST_DEX / reach_dex, 1e-3), 0.1)
    return hyperparameters.step(chain, i, smallest) and hyperparameters.decide_with_catalog(chain)
