"""A plain step of one source in epoch, sky position, strain and polarization."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.state import Chain
from ptarate.model.populations.kernels import within


@kernel
def plain_step(chain: Chain) -> bool:
    """The strain changes through the mass, through the distance or not at all, since either range may be narrow."""
    count = trial.begin(chain)
    if count == 0:
        return False
    j = trial.pick(chain, count)
    burst, scale = chain.trial[j], trial.log_uniform(chain, 0.003, 1.5)
    if not epoch_sky.step_epoch(chain, burst, scale):
        return False
    epoch_sky.step_sky(chain, burst, scale)
    growth, way = np.exp(scale * chain.rng.standard_normal()), chain.rng.random()
    log_ratio = -burst.log_density
    if way < 0.4:
        burst.chirp_mass *= growth
    elif way < 0.8:
        if not within(burst.distance_mpc * growth, chain.prior.distance_mpc):
            return False
        trial.set_binary(chain, burst, burst.distance_mpc * growth, burst.mass_ratio)
        log_ratio += np.log(growth)
    trial.weigh(chain, burst, chain.hyper)
    if burst.log_density == -np.inf:
        return False
    angle = np.arctan2(burst.cross, burst.plus) + scale * chain.rng.standard_normal()
    strain = burst.chirp_mass * burst.strain_per_mass
    burst.plus, burst.cross = strain * np.cos(angle), strain * np.sin(angle)
    trial.place(chain, count, j)
    return trial.decide(chain, count, log_ratio + burst.log_density)
