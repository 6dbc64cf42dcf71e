"""Trade a burst for a glitch at about its epoch, or a glitch for a burst.

It is a death of `fitted_birth` and a birth of `fitted_glitch_birth` at once, or the reverse, and R is the product of
theirs. The new epoch is a Gaussian step from the old; the glitch's pulsar and the burst's position are uniform.
"""

import numpy as np

from ptarate.base.jit import entry, kernel
from ptarate.engines.native import epoch_sky, glitch_trial, trial
from ptarate.engines.native.moves.fitted_birth import add_fitted, drop_fitted
from ptarate.engines.native.state import Chain
from ptarate.model.populations.kernels import within

_STEP = (0.003, 0.1)  # as a share of the array's span


@kernel
def _log_density_ratio(chain: Chain) -> float:
    """ln of the burst's g over the glitch's. The step's own density is the same both ways."""
    prior, (first, last) = chain.glitch_prior, chain.prior.t0_mjd
    return np.log((last - first) * len(prior.days) / prior.total_days)


@kernel
def _to_glitch(chain: Chain, count: int, days: float) -> bool:
    if count == 0 or chain.head[0].glitches == chain.glitch_prior.most:
        return False
    trial.choose_last(chain, count)
    p, t0_mjd = trial.pick(chain, len(chain.glitch_prior.days)), chain.trial[count - 1].t0_mjd + days
    if not glitch_trial.within_span(chain, p, t0_mjd):
        return False
    log_ratio = drop_fitted(chain, count, _log_density_ratio(chain))
    return trial.decide(chain, count - 1, log_ratio + glitch_trial.add_fitted(chain, count - 1, p, t0_mjd))


@kernel
def _to_burst(chain: Chain, count: int, days: float) -> bool:
    if count == chain.prior.max_sources or chain.head[0].glitches == 0:
        return False
    glitch_trial.choose_focus(chain)
    burst = chain.trial[count]
    burst.t0_mjd = glitch_trial.focus(chain).t0_mjd + days
    if not within(burst.t0_mjd, chain.prior.t0_mjd):
        return False
    epoch_sky.draw_sky(chain, burst)
    return add_fitted(chain, count, _log_density_ratio(chain) - glitch_trial.drop_fitted(chain, count))


@entry
def glitch_swap(chain: Chain) -> bool:
    count = trial.begin(chain)
    days = trial.log_uniform(chain, *_STEP) * chain.like.data.span_days * chain.rng.standard_normal()
    accepted = _to_glitch(chain, count, days) if chain.rng.random() < 0.5 else _to_burst(chain, count, days)
    return glitch_trial.finish(chain, accepted)
