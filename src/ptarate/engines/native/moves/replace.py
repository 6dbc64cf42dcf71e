"""Redraw one source from the population. The proposal is the prior, so R = 𝓛."""

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.state import Chain


@kernel
def replace(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    j = trial.pick(chain, count)
    epoch_sky.draw_epoch_sky(chain, chain.trial[j])
    trial.draw_binary(chain, chain.trial[j], chain.hyper)
    trial.place(chain, count, j)
    return trial.decide(chain, count, 0.0)
