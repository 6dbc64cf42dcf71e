"""Move one burst from about one hint to about another, with fitted amplitudes."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import amplitudes, places, trial
from ptarate.engines.native.state import Chain


@kernel
def hinted_jump(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    trial.choose_last(chain, count)
    burst = chain.trial[count - 1]
    log_ratio = places.log_hinted_density(chain, burst)
    if log_ratio == -np.inf:
        return False
    partners = amplitudes.choose_partners(chain, count - 1)
    log_ratio += amplitudes.release(chain, partners, count)
    if not places.draw_hinted(chain, burst):
        return False
    trial.place(chain, count, count - 1)
    log_ratio += amplitudes.refit(chain, partners, count) - places.log_hinted_density(chain, burst)
    return trial.decide(chain, count, log_ratio)
