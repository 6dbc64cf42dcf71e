"""Step the background's amplitude, through the pivot or any other hyperparameter."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import hyperparameters, trial
from ptarate.engines.native.state import NO_PIVOT, Chain

_FINEST_DEX = 0.005  # no array measures log10 A better
_SHORTEST_STEP = (1e-3, 0.1)  # the least and the most that it may be, as shares of the prior's width
# A pivot that spans less than this in log10 A leaves most of the steps to the other hyperparameters.
_WIDE_DEX, _WIDE_PIVOT_SHARE, _NARROW_PIVOT_SHARE = 1.0, 0.8, 0.2


@kernel
def amplitude(chain: Chain) -> bool:
    """A Gaussian step of one hyperparameter, with the others and the catalog held. The ratio is `hyper`'s."""
    hyperprior, pivot = chain.prior.hyperprior, chain.pivot
    if len(hyperprior.free) == 0:
        return False
    reach_dex, through_pivot = np.inf, False
    if pivot != NO_PIVOT:
        reach_dex = abs(chain.pivot_slope) * hyperprior.width[pivot]
        share = _WIDE_PIVOT_SHARE if reach_dex > _WIDE_DEX else _NARROW_PIVOT_SHARE
        through_pivot = chain.rng.random() < share
    i = pivot if through_pivot else hyperprior.free[trial.pick(chain, len(hyperprior.free))]
    hyperparameters.begin(chain)
    shortest = min(max(_FINEST_DEX / reach_dex, _SHORTEST_STEP[0]), _SHORTEST_STEP[1])
    return hyperparameters.decide_with_catalog(chain, hyperparameters.step(chain, i, shortest))
