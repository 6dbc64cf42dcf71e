"""Step one burst while another recoils, and fit the amplitudes of both. Close bursts can only move like that."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import amplitudes, epoch_sky, trial
from ptarate.engines.native.state import Chain

_SPREAD = 0.5


@kernel
def _closeness(chain: Chain, one: np.record, other: np.record) -> float:
    return 1 / (1 + (30 * (one.t0_mjd - other.t0_mjd) / chain.like.data.span_days) ** 2)


@kernel
def _strain_ratio(mover: np.record, other: np.record) -> float:
    return np.sqrt((mover.plus**2 + mover.cross**2) / (other.plus**2 + other.cross**2))


@kernel
def _log_recoil_density(recoil: float, mover: np.record, other: np.record) -> float:
    """The recoil is log-normal about the ratio of the strains, which keeps the pair's weighted centre."""
    return -((np.log(recoil / _strain_ratio(mover, other)) / _SPREAD) ** 2) / 2


@kernel
def pair_step(chain: Chain) -> bool:
    """Pairs far apart in time are mostly passed over, before they cost a look-up."""
    count = trial.begin(chain)
    if count < 2:
        return False
    trial.choose_last(chain, count)
    trial.choose_last(chain, count - 1)
    mover, other = chain.trial[count - 1], chain.trial[count - 2]
    closeness = _closeness(chain, mover, other)
    recoil = _strain_ratio(mover, other) * np.exp(_SPREAD * chain.rng.standard_normal())
    if recoil > 1.5 or chain.rng.random() > closeness:
        return False
    partners = amplitudes.choose_partners(chain, count - 2)
    log_ratio = amplitudes.release(chain, partners, count) - _log_recoil_density(recoil, mover, other)
    scale, epoch, start = trial.log_uniform(chain, 0.02, 0.6), mover.t0_mjd, epoch_sky.direction(mover)
    which = chain.rng.random()
    if which < 0.6 and not epoch_sky.step_epoch(chain, mover, scale):
        return False
    if which > 0.3:
        epoch_sky.step_sky(chain, mover, scale)
    if not epoch_sky.carry(chain, other, mover.t0_mjd - epoch, start, epoch_sky.direction(mover), -recoil):
        return False
    trial.place(chain, count - 1, count - 2)
    trial.place(chain, count, count - 1)
    log_ratio += amplitudes.refit(chain, partners, count) + _log_recoil_density(recoil, mover, other)
    return trial.decide(chain, count, log_ratio + np.log(_closeness(chain, mover, other) / closeness))
