"""Birth of a burst close to another, which as a partner hands over some of its signal; or the matching merge."""

import numpy as np

from ptarate.engines.native import places, trial
from ptarate.engines.native.moves.fitted_birth import add_fitted, remove_fitted
from ptarate.engines.native.state import Chain
from ptarate.jit import kernel


@kernel
def _log_density(
    chain: Chain, twin: np.record, anchor: np.record, epoch_scale: float, sky_scale: float
) -> float:
    epoch = places.log_epoch_density(chain, twin.t0_mjd - anchor.t0_mjd, epoch_scale)
    return epoch + places.log_sky_density(places.sky_gap(twin, anchor), sky_scale)


@kernel
def split(chain: Chain) -> bool:
    """Both directions choose the anchor among the other bursts, so that choice cancels."""
    count, bursts = trial.begin(chain), chain.trial
    epoch_scale, sky_scale = trial.log_uniform(chain, 0.03, 1.0), trial.log_uniform(chain, 0.1, 3.0)
    if chain.rng.random() < 0.5:
        if count == 0 or count == chain.prior.max_sources:
            return False
        j = trial.pick(chain, count)
        bursts[count] = bursts[j]
        places.step_sky(chain, bursts[count], sky_scale)
        if not places.step_epoch(chain, bursts[count], epoch_scale):
            return False
        return add_fitted(chain, count, _log_density(chain, bursts[count], bursts[j], epoch_scale, sky_scale))
    if count < 2:
        return False
    trial.choose_last(chain, count)
    anchor = bursts[trial.pick(chain, count - 1)]
    return remove_fitted(chain, count, _log_density(chain, bursts[count - 1], anchor, epoch_scale, sky_scale))
