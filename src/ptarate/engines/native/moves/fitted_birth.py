"""Birth at a random epoch and sky position with amplitudes that fit the data, or the matching death.

The amplitudes a come from their Gaussian q(a) of `amplitudes`, and the distance and mass ratio from a log-uniform
q(D, q). With g the density of the epoch and position over their prior's, which is 1 here, a birth has

    R = 𝓛 [λ / (k + 1)] p(a, D, q | Λ) / [g q(a) q(D, q)].
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import amplitudes, epoch_sky, trial
from ptarate.engines.native.state import Chain


@kernel
def log_binary_proposal(chain: Chain, burst: np.record) -> float:
    """ln q(D, q), the log-uniform density of `propose_binary`."""
    (near, far), (equal, unequal) = chain.prior.distance_mpc, chain.prior.mass_ratio
    ratio_width = burst.mass_ratio * np.log(unequal / equal) if equal < unequal else 1.0
    return -np.log(burst.distance_mpc * np.log(far / near) * ratio_width)


@kernel
def propose_binary(chain: Chain, burst: np.record) -> None:
    (near, far), (equal, unequal) = chain.prior.distance_mpc, chain.prior.mass_ratio
    trial.draw_inclination(chain, burst)
    trial.set_binary(
        chain, burst, trial.log_uniform(chain, near, far), trial.log_uniform(chain, equal, unequal)
    )


@kernel
def add_fitted(chain: Chain, count: int, log_epoch_sky_density: float) -> bool:
    """Try the trial's first `count` bursts with the next one, whose epoch and position are set."""
    burst = chain.trial[count]
    propose_binary(chain, burst)
    partners = amplitudes.choose_partners(chain, count)
    log_ratio = (
        amplitudes.release(chain, partners, count) - log_epoch_sky_density - log_binary_proposal(chain, burst)
    )
    trial.place(chain, count + 1, count)
    return trial.decide(chain, count + 1, log_ratio + amplitudes.refit(chain, partners, count + 1))


@kernel
def drop_fitted(chain: Chain, count: int, log_epoch_sky_density: float) -> float:
    """Take the last burst out of the trial, as the reverse of `add_fitted`. Returns its share of the log ratio."""
    partners = amplitudes.choose_partners(chain, count - 1)
    log_ratio = log_epoch_sky_density + log_binary_proposal(chain, chain.trial[count - 1])
    log_ratio += amplitudes.release(chain, partners, count)
    return log_ratio + amplitudes.refit(chain, partners, count - 1)


@kernel
def fitted_birth(chain: Chain) -> bool:
    count = trial.begin(chain)
    if chain.rng.random() < 0.5:
        if count == chain.prior.max_sources:
            return False
        epoch_sky.draw_epoch_sky(chain, chain.trial[count])
        return add_fitted(chain, count, 0.0)
    if count == 0:
        return False
    trial.choose_last(chain, count)
    return trial.decide(chain, count - 1, drop_fitted(chain, count, 0.0))
