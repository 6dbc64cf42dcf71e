"""Birth near a peak of the matched filter, with fitted amplitudes; or the matching death."""

import numpy as np

from ptarate.engines.native import places, trial
from ptarate.engines.native.moves.fitted_birth import add_fitted, remove_fitted
from ptarate.engines.native.state import Chain
from ptarate.jit import kernel


@kernel
def _log_density(chain: Chain, burst: np.record, hint: np.record, scale: float) -> float:
    epoch = places.log_epoch_density(chain, burst.t0_mjd - hint.t0_mjd, scale)
    return epoch + places.log_sky_density(places.sky_gap(burst, hint), scale)


@kernel
def hinted_birth(chain: Chain) -> bool:
    count = trial.begin(chain)
    hint = chain.hints[trial.pick(chain, len(chain.hints))]
    scale = trial.log_uniform(chain, 0.8, 3.0) / hint.snr
    if chain.rng.random() < 0.5:
        if count == chain.prior.max_sources:
            return False
        burst = chain.trial[count]
        burst.t0_mjd, burst.cos_theta, burst.phi = hint.t0_mjd, hint.cos_theta, hint.phi
        places.step_sky(chain, burst, scale)
        if not places.step_epoch(chain, burst, scale):
            return False
        return add_fitted(chain, count, _log_density(chain, burst, hint, scale))
    if count == 0:
        return False
    trial.choose_last(chain, count)
    return remove_fitted(chain, count, _log_density(chain, chain.trial[count - 1], hint, scale))
