"""A symmetric step of one source in epoch, sky position, polarization and log strain.

The strain changes through the mass, through the distance or not at all, since either range may be narrow. The prior
is per dex of mass but per Mpc of distance, so R = 𝓛 p(source′) D′ / [p(source) D].
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.state import Chain
from ptarate.model.populations.kernels import within

_STEP = (0.003, 1.5)  # radians, and e-folds of strain
_MASS_SHARE = _DISTANCE_SHARE = 0.4


@kernel
def plain_step(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    j = trial.pick(chain, count)
    burst, scale = chain.trial[j], trial.log_uniform(chain, *_STEP)
    if not epoch_sky.step_epoch(chain, burst, scale):
        return False
    epoch_sky.step_sky(chain, burst, scale)
    growth, way = np.exp(scale * chain.rng.standard_normal()), chain.rng.random()
    log_ratio = -burst.log_density
    if way < _MASS_SHARE:
        burst.chirp_mass *= growth
    elif way < _MASS_SHARE + _DISTANCE_SHARE:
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
