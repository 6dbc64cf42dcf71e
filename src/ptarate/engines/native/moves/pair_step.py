"""Step one burst while another recoils, and fit the amplitudes of both. Close bursts can only move like that.

The second moves by −r times the step of the first, which keeps volume. r has a log-normal density s about their
ratio of strains, and the pair is tried with a chance c that falls with the time between them. So

    R = 𝓛 [p(a′) / q(a′)] [q(a) / p(a)] s′(r) c′ / [s(r) c], where a holds the amplitudes of both.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import amplitudes, epoch_sky, trial
from ptarate.engines.native.state import Chain

_SPREAD = 0.5  # of ln r
_LARGEST_RECOIL = 1.5
_STEP = (0.02, 0.6)  # radians
_CLOSE_PER_SPAN = 30  # c is a half for bursts a thirtieth of the span apart


@kernel
def _closeness(chain: Chain, one: np.record, other: np.record) -> float:
    return 1 / (1 + (_CLOSE_PER_SPAN * (one.t0_mjd - other.t0_mjd) / chain.like.data.span_days) ** 2)


@kernel
def _strain_ratio(mover: np.record, other: np.record) -> float:
    return np.sqrt((mover.plus**2 + mover.cross**2) / (other.plus**2 + other.cross**2))


@kernel
def _log_recoil_density(recoil: float, mover: np.record, other: np.record) -> float:
    """The recoil is log-normal about the ratio of the strains, which keeps the pair's weighted centre."""
    return -((np.log(recoil / _strain_ratio(mover, other)) / _SPREAD) ** 2) / 2


@kernel
def pair_step(chain: Chain) -> bool:
    count = trial.begin(chain)
    if count < 2:
        return False
    trial.choose_last(chain, count)
    trial.choose_last(chain, count - 1)
    mover, other = chain.trial[count - 1], chain.trial[count - 2]
    closeness = _closeness(chain, mover, other)
    recoil = _strain_ratio(mover, other) * np.exp(_SPREAD * chain.rng.standard_normal())
    if recoil > _LARGEST_RECOIL or chain.rng.random() > closeness:
        return False
    partners = amplitudes.choose_partners(chain, count - 2)
    log_ratio = amplitudes.release(chain, partners, count) - _log_recoil_density(recoil, mover, other)
    scale, epoch, start = trial.log_uniform(chain, *_STEP), mover.t0_mjd, epoch_sky.direction(mover)
    in_epoch, in_sky = epoch_sky.choose_coordinates(chain)
    if in_epoch and not epoch_sky.step_epoch(chain, mover, scale):
        return False
    if in_sky:
        epoch_sky.step_sky(chain, mover, scale)
    if not epoch_sky.carry(chain, other, mover.t0_mjd - epoch, start, epoch_sky.direction(mover), -recoil):
        return False
    trial.place(chain, count - 1, count - 2)
    trial.place(chain, count, count - 1)
    log_ratio += amplitudes.refit(chain, partners, count) + _log_recoil_density(recoil, mover, other)
    return trial.decide(chain, count, log_ratio + np.log(_closeness(chain, mover, other) / closeness))
