"""Symmetric steps of one merger's angles and distance, which keep its waveform."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky
from ptarate.engines.native import trial as shared
from ptarate.engines.native.mergers import fitting, trial
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain

_SKY_STEP, _INCLINATION_STEP, _PLAIN_STEP = (0.015, 2.5), (0.03, 2.0), (0.01, 3.0)  # radians, or about that


@kernel
def fitted_turn(chain: Chain, mergers: Mergers) -> bool:
    """Step the sky position, the inclination or both, and draw the phase and the amplitudes to fit: R = w′ / w."""
    count, way = trial.choose_focus(chain), chain.rng.random()
    if count == 0:
        return False
    burst, before = chain.trial[count - 1], fitting.log_weight(chain, mergers, count, False)
    if way < 0.7:
        epoch_sky.step_sky(chain, burst, shared.log_uniform(chain, *_SKY_STEP))
    if way > 0.45:
        trial.step_inclination(chain, burst, shared.log_uniform(chain, *_INCLINATION_STEP))
    return trial.decide(chain, count, fitting.log_weight(chain, mergers, count, True) - before)


@kernel
def plain_turn(chain: Chain, mergers: Mergers) -> bool:
    """Step every angle, and ln D at a fixed redshifted mass, which is a shear in ln Mc. R = 𝓛 p′ D′ / (p D)."""
    count, rng = trial.choose_focus(chain), chain.rng
    if count == 0:
        return False
    burst, scale = chain.trial[count - 1], shared.log_uniform(chain, *_PLAIN_STEP)
    before = trial.gain(chain, mergers, count) + burst.log_density + np.log(burst.distance_mpc)
    epoch_sky.step_sky(chain, burst, scale)
    trial.step_inclination(chain, burst, scale)
    burst.phase = (burst.phase + scale * rng.standard_normal()) % np.pi
    angle = np.arctan2(burst.cross, burst.plus) + scale * rng.standard_normal()
    size = np.sqrt(burst.plus**2 + burst.cross**2) * np.exp(0.3 * scale * rng.standard_normal())
    burst.plus, burst.cross = size * np.cos(angle), size * np.sin(angle)
    trial.follow_amplitudes(chain, mergers, burst)
    after = trial.gain(chain, mergers, count) + burst.log_density + np.log(burst.distance_mpc)
    return trial.decide(chain, count, after - before)
