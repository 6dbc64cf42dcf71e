"""Symmetric steps of one merger's epoch, mass and mass ratio."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial as shared
from ptarate.engines.native.mergers import fitting, places, state, trial
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain
from ptarate.model.populations.kernels import within
from ptarate.model.signals.memory import symmetric_ratio

_SHAPED_SHARE, _SHAPED_STEP = 0.6, (0.4, 2.5)  # in a peak's widths
_EPOCH_STEP = (2e-4, 0.2)  # as a share of the range
_MASS_STEP, _RATIO_STEP, _INCLINATION_STEP = (0.003, 1.0), (0.03, 2.0), (0.03, 1.0)
_PLAIN_STEP = (0.02, 1.0)


@kernel
def _shaped_step(chain: Chain, mergers: Mergers, burst: np.record) -> float:
    """With the shape of any one peak. The shift that follows η is a shear, which the reverse step undoes."""
    peak, offsets = mergers.peaks[shared.pick(chain, len(mergers.peaks))], mergers.offsets
    scale, eta = shared.log_uniform(chain, *_SHAPED_STEP), symmetric_ratio(burst.mass_ratio)
    trial.step_ratio(chain, burst, scale * peak[state.RATIO_WIDTH])
    places.scatter(chain, peak, symmetric_ratio(burst.mass_ratio) - eta, scale, offsets)
    burst.t0_mjd += offsets[state.EPOCH]
    burst.cos_inclination += offsets[state.INCLINATION]
    return offsets[state.LOG_MASS]


@kernel
def _blind_step(chain: Chain, burst: np.record) -> float:
    """Of some of the coordinates, each at any scale."""
    rng, (first, last), way = chain.rng, chain.prior.t0_mjd, chain.rng.random()
    if way < 0.6:
        burst.t0_mjd += (last - first) * shared.log_uniform(chain, *_EPOCH_STEP) * rng.standard_normal()
    if rng.random() < 0.4:
        trial.step_ratio(chain, burst, shared.log_uniform(chain, *_RATIO_STEP))
    if rng.random() < 0.3:
        trial.step_inclination(chain, burst, shared.log_uniform(chain, *_INCLINATION_STEP))
    return shared.log_uniform(chain, *_MASS_STEP) * rng.standard_normal() if way > 0.3 else 0.0


@kernel
def fitted_step(chain: Chain, mergers: Mergers) -> bool:
    """Step the place, and draw the phase and the amplitudes to fit: R = w′ / w."""
    count = trial.choose_focus(chain)
    if not trial.is_seen(chain, mergers, count):
        return False
    burst, before = chain.trial[count - 1], fitting.log_weight(chain, mergers, count, False)
    log_mass, shaped = trial.log_mass_of(mergers, burst), chain.rng.random() < _SHAPED_SHARE
    log_mass += (
        _shaped_step(chain, mergers, burst) if shaped and len(mergers.peaks) else _blind_step(chain, burst)
    )
    if not places.inside(chain, mergers, burst, log_mass):
        return False
    trial.place(chain, mergers, count, log_mass)
    log_ratio = fitting.log_weight(chain, mergers, count, True) - before
    return trial.is_seen(chain, mergers, count) and trial.decide(chain, count, log_ratio)


@kernel
def plain_step(chain: Chain, mergers: Mergers) -> bool:
    """For quiet mergers: step t0, ln Mc, ln D and ln q, and keep the angles. R = 𝓛 p′ D′ q′ / (p D q)."""
    count, rng = trial.choose_focus(chain), chain.rng
    if count == 0:
        return False
    burst, scale, (first, last) = (
        chain.trial[count - 1],
        shared.log_uniform(chain, *_PLAIN_STEP),
        chain.prior.t0_mjd,
    )
    before = (
        trial.gain(chain, mergers, count) + burst.log_density + np.log(burst.distance_mpc * burst.mass_ratio)
    )
    burst.t0_mjd += 0.2 * scale * (last - first) * rng.standard_normal()
    burst.chirp_mass *= np.exp(scale * rng.standard_normal())
    burst.distance_mpc *= np.exp(0.5 * scale * rng.standard_normal())
    trial.step_ratio(chain, burst, scale)
    shared.weigh(chain, burst, chain.hyper)
    if burst.log_density == -np.inf or not within(burst.t0_mjd, chain.prior.t0_mjd):
        return False
    trial.place_binary(chain, mergers, count, np.arctan2(burst.cross, burst.plus))
    after = (
        trial.gain(chain, mergers, count) + burst.log_density + np.log(burst.distance_mpc * burst.mass_ratio)
    )
    return trial.decide(chain, count, after - before)
