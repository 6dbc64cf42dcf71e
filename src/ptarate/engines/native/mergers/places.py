"""Proposals for a merger's place: a mixture g of the peaks and of one broad part.

Densities are per unit ln mass and ln q, and otherwise relative to the uniform priors.
"""

import numpy as np

from ptarate.base.jit import inlined, kernel
from ptarate.base.lanes import LANES, Lanes, lane, load, repeat, root, store
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.mergers import state
from ptarate.engines.native.mergers.state import DIMENSIONS, Mergers
from ptarate.engines.native.state import Chain
from ptarate.model.populations.kernels import uniform, within
from ptarate.model.signals.memory import symmetric_ratio

_BROAD_SHARE = 0.1
_NEGLIGIBLE = 60.0  # twice the e-folds; no run is long enough to draw a place so far out


@kernel
def inside(chain: Chain, mergers: Mergers, burst: np.record, log_mass: float) -> bool:
    """Whether some distance puts a merger at this place in the domain."""
    prior = chain.prior
    angles = within(burst.t0_mjd, prior.t0_mjd) and within(burst.cos_inclination, prior.cos_inclination)
    return angles and within(log_mass, mergers.log_mass) and within(burst.mass_ratio, prior.mass_ratio)


@kernel
def scatter(chain: Chain, peak: np.ndarray, eta_change: float, scale: float, offsets: np.ndarray) -> None:
    """Offsets in each dimension with the peak's shape, once η has changed by so much."""
    for i in range(DIMENSIONS):
        offsets[i] = peak[state.SLOPE + i] * eta_change
    for j in range(DIMENSIONS):
        if j != state.INCLINATION or chain.prior.cos_inclination[0] < chain.prior.cos_inclination[1]:
            normal = scale * chain.rng.standard_normal()
            for i in range(j, DIMENSIONS):
                offsets[i] += peak[state.FACTOR + i * DIMENSIONS + j] * normal


@kernel
def _draw_near(chain: Chain, peak: np.ndarray, burst: np.record, offsets: np.ndarray) -> float:
    equal, unequal = chain.prior.mass_ratio
    step = peak[state.RATIO_WIDTH] * chain.rng.standard_normal()
    burst.mass_ratio = np.exp(peak[state.LOG_RATIO] + step) if equal < unequal else equal
    scatter(chain, peak, symmetric_ratio(burst.mass_ratio) - peak[state.ETA], 1.0, offsets)
    burst.t0_mjd = peak[state.EPOCH] + offsets[state.EPOCH]
    burst.cos_inclination = peak[state.INCLINATION] + offsets[state.INCLINATION]
    u, v, frame = offsets[state.SKY_X], offsets[state.SKY_Y], peak[state.FRAME :]
    if not u * u + v * v < 4:
        return np.nan
    along, across = 1 - (u * u + v * v) / 2, np.sqrt(1 - (u * u + v * v) / 4)
    x = along * frame[0] + across * (u * frame[3] + v * frame[6])
    y = along * frame[1] + across * (u * frame[4] + v * frame[7])
    z = along * frame[2] + across * (u * frame[5] + v * frame[8])
    burst.cos_theta, burst.phi = min(max(z, -1.0), 1.0), np.arctan2(y, x) % (2 * np.pi)
    return peak[state.LOG_MASS] + offsets[state.LOG_MASS]


@kernel
def draw(chain: Chain, mergers: Mergers, burst: np.record) -> float:
    """Give a merger a place from g. Returns its ln mass, or NaN if the place lies outside the domain."""
    if len(mergers.peaks) and chain.rng.random() > _BROAD_SHARE:
        log_mass = _draw_near(
            chain, mergers.peaks[trial.pick(chain, len(mergers.peaks))], burst, mergers.offsets
        )
    else:
        epoch_sky.draw_epoch_sky(chain, burst)
        trial.draw_inclination(chain, burst)
        burst.mass_ratio = trial.log_uniform(chain, *chain.prior.mass_ratio)
        log_mass = uniform(chain.rng, mergers.log_mass)
    return log_mass if inside(chain, mergers, burst, log_mass) else np.nan


@inlined
def _along(peaks: np.ndarray, axis: int, direction: epoch_sky.Vector) -> Lanes:
    first, (x, y, z) = state.FRAME + 3 * axis, direction
    return (
        repeat(x) * load(peaks, first)
        + repeat(y) * load(peaks, first + 1)
        + repeat(z) * load(peaks, first + 2)
    )


@inlined
def _squares(peaks: np.ndarray, offsets: np.ndarray, eta_change: Lanes) -> Lanes:
    """The sum of the offsets' squares, once four peaks' Gaussians have whitened them."""
    total = repeat(0.0)
    for i in range(DIMENSIONS):
        row, left = (
            state.FACTOR + i * DIMENSIONS,
            load(offsets, i) - load(peaks, state.SLOPE + i) * eta_change,
        )
        for j in range(i):
            left -= load(peaks, row + j) * load(offsets, j)
        left /= load(peaks, row + i)
        store(offsets, i, left)
        total += left * left
    return total


@kernel
def log_density(chain: Chain, mergers: Mergers, burst: np.record, log_mass: float) -> float:
    """ln g."""
    (equal, unequal), offsets, total = chain.prior.mass_ratio, mergers.offsets, 0.0
    broad = (
        1
        / (mergers.log_mass[1] - mergers.log_mass[0])
        / (np.log(unequal / equal) if equal < unequal else 1.0)
    )
    if len(mergers.peaks) == 0:
        return np.log(broad)
    direction, eta = epoch_sky.direction(burst), repeat(symmetric_ratio(burst.mass_ratio))
    log_ratio = repeat(np.log(burst.mass_ratio))
    for n in range(len(mergers.peak_lanes)):
        peaks = mergers.peak_lanes[n]
        stretch = root(repeat(2.0) / (repeat(1.0) + _along(peaks, 0, direction)))
        store(offsets, state.EPOCH, repeat(burst.t0_mjd) - load(peaks, state.EPOCH))
        store(offsets, state.LOG_MASS, repeat(log_mass) - load(peaks, state.LOG_MASS))
        store(offsets, state.INCLINATION, repeat(burst.cos_inclination) - load(peaks, state.INCLINATION))
        store(offsets, state.SKY_X, stretch * _along(peaks, 1, direction))
        store(offsets, state.SKY_Y, stretch * _along(peaks, 2, direction))
        in_ratio = (log_ratio - load(peaks, state.LOG_RATIO)) / load(peaks, state.RATIO_WIDTH)
        squares = in_ratio * in_ratio + _squares(peaks, offsets, eta - load(peaks, state.ETA))
        for i in range(min(LANES, len(mergers.peaks) - LANES * n)):
            if lane(squares, i) < _NEGLIGIBLE:
                total += np.exp(peaks[state.LOG_SCALE, i] - lane(squares, i) / 2)
    return np.log(_BROAD_SHARE * broad + (1 - _BROAD_SHARE) * total / len(mergers.peaks))
