"""Move one burst from near one peak to near another, with fitted amplitudes a.

It is an independence proposal from the mixture g about the peaks: R = 𝓛 [p(a′) / g′ q(a′)] [g q(a) / p(a)].
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import amplitudes, epoch_sky, trial
from ptarate.engines.native.state import Chain


@kernel
def peak_jump(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    trial.choose_last(chain, count)
    burst = chain.trial[count - 1]
    log_ratio = epoch_sky.log_peak_density(chain, burst)
    if log_ratio == -np.inf:
        return False
    partners = amplitudes.choose_partners(chain, count - 1)
    log_ratio += amplitudes.release(chain, partners, count)
    if not epoch_sky.draw_near_peak(chain, burst):
        return False
    trial.place(chain, count, count - 1)
    log_ratio += amplitudes.refit(chain, partners, count) - epoch_sky.log_peak_density(chain, burst)
    return trial.decide(chain, count, log_ratio)
