"""A symmetric step of one source in epoch, sky position, log strain and polarization."""

import numpy as np

from ptarate.engines.native import places, trial
from ptarate.engines.native.state import Chain
from ptarate.jit import kernel


@kernel
def plain_step(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    j = trial.pick(chain, count)
    burst, scale = chain.trial[j], trial.log_uniform(chain, 0.003, 1.5)
    if not places.step_epoch(chain, burst, scale):
        return False
    places.step_sky(chain, burst, scale)
    growth, turn = np.exp(scale * chain.rng.standard_normal()), scale * chain.rng.standard_normal()
    cos, sin, before = growth * np.cos(turn), growth * np.sin(turn), burst.log_density
    burst.plus, burst.cross = cos * burst.plus - sin * burst.cross, sin * burst.plus + cos * burst.cross
    trial.follow_amplitudes(chain, burst)
    if burst.log_density == -np.inf:
        return False
    trial.place(chain, count, j)
    return trial.decide(chain, count, burst.log_density - before)
