"""Birth near a matched-filter peak, with fitted amplitudes; or the matching death.

R is that of `fitted_birth`, with g the density of the mixture about the peaks.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.moves.fitted_birth import add_fitted, drop_fitted
from ptarate.engines.native.state import Chain


@kernel
def peak_birth(chain: Chain) -> bool:
    count = trial.begin(chain)
    if chain.rng.random() < 0.5:
        if count == chain.prior.max_sources or not epoch_sky.draw_near_peak(chain, chain.trial[count]):
            return False
        return add_fitted(chain, count, epoch_sky.log_peak_density(chain, chain.trial[count]))
    if count == 0:
        return False
    trial.choose_last(chain, count)
    log_density = epoch_sky.log_peak_density(chain, chain.trial[count - 1])
    return log_density > -np.inf and trial.decide(chain, count - 1, drop_fitted(chain, count, log_density))
