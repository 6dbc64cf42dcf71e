"""Swap a source of the population for a fitted burst near a peak, or back.

With a fixed count there are no births, and this is the only way between a quiet source and a loud burst that the
population would all but never draw. It is a death of `birth` and a birth of `peak_birth` at once, so towards the
peak R = 𝓛 p(a, D, q | Λ) / [g q(a) q(D, q)].
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.moves.fitted_birth import add_fitted, drop_fitted
from ptarate.engines.native.state import Chain


@kernel
def peak_replace(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    trial.choose_last(chain, count)
    burst = chain.trial[count - 1]
    if chain.rng.random() < 0.5:
        return epoch_sky.draw_near_peak(chain, burst) and add_fitted(
            chain, count - 1, epoch_sky.log_peak_density(chain, burst)
        )
    log_density = epoch_sky.log_peak_density(chain, burst)
    if log_density == -np.inf:
        return False
    log_ratio = drop_fitted(chain, count, log_density)
    epoch_sky.draw_epoch_sky(chain, burst)
    trial.draw_binary(chain, burst, chain.hyper)
    trial.place(chain, count, count - 1)
    return trial.decide(chain, count, log_ratio)
