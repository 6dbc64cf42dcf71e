"""Step the background's amplitude, through the pivot or any other hyperparameter."""

from ptarate.engines.native import hyperparameters, trial
from ptarate.engines.native.state import NO_PIVOT, Chain
from ptarate.jit import kernel


@kernel
def amplitude(chain: Chain) -> bool:
    free = chain.prior.free
    if len(free) == 0:
        return False
    i = (
        chain.pivot
        if chain.pivot != NO_PIVOT and chain.rng.random() < 0.8
        else free[trial.pick(chain, len(free))]
    )
    hyperparameters.begin(chain)
    return hyperparameters.step(chain, i, 1e-3) and hyperparameters.decide_with_catalog(chain)
