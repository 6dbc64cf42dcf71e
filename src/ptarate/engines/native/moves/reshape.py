"""Change one source's distance D, mass ratio q and inclination ι at constant strain, which the data cannot see.

The step is symmetric in ln D, ln q and cos ι, and ln Mc follows with a unit Jacobian. So
R = p(source′) D′ q′ / [p(source) D q].
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import Chain

_REDRAW_SHARE = 0.6
_STEP = (0.02, 1.0)  # as a share of the range
_INCLINATION_SHARE, _INCLINATION_STEP = 0.6, (0.001, 0.5)


@kernel
def _step(chain: Chain, value: float, bounds: tuple[float, float], share: float) -> float:
    """Uniform in the logarithm over this share of the range, whose ends are joined."""
    low, high = bounds
    if low == high:
        return value
    width = np.log(high / low)
    position = np.log(value / low) / width + share * (chain.rng.random() - 0.5)
    return low * np.exp(width * (position - np.floor(position)))


@kernel
def _step_inclination(chain: Chain, burst: np.record) -> None:
    """The memory vanishes face-on, so near there only a short step keeps the mass in its range."""
    low, high = chain.prior.cos_inclination
    if low < high and chain.rng.random() < _INCLINATION_SHARE:
        reach = 1.0 if chain.rng.random() < _REDRAW_SHARE else trial.log_uniform(chain, *_INCLINATION_STEP)
        position = (burst.cos_inclination - low) / (high - low) + reach * (chain.rng.random() - 0.5)
        burst.cos_inclination = low + (high - low) * (position - np.floor(position))


@kernel
def reshape(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count == 0:
        return False
    burst, prior = chain.trial[trial.pick(chain, count)], chain.prior
    share = 1.0 if chain.rng.random() < _REDRAW_SHARE else trial.log_uniform(chain, *_STEP)
    before = burst.log_density + np.log(burst.distance_mpc * burst.mass_ratio)
    distance_mpc = _step(chain, burst.distance_mpc, prior.distance_mpc, share)
    _step_inclination(chain, burst)
    trial.set_binary(chain, burst, distance_mpc, _step(chain, burst.mass_ratio, prior.mass_ratio, share))
    trial.follow_amplitudes(chain, burst)
    if not trial.accepts(chain, burst.log_density + np.log(burst.distance_mpc * burst.mass_ratio) - before):
        return False
    trial.keep(chain, count, chain.head[0].log_likelihood)
    return True
