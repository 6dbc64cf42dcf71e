"""Proposals for a burst's epoch and sky position. Densities are relative to the uniform prior."""

import numpy as np

from ptarate.engines.native.state import Chain
from ptarate.jit import kernel
from ptarate.populations.kernels import uniform, within

# At a signal-to-noise ratio ρ, the sky position is known to about 1/ρ radians and the epoch to this span/ρ.
_EPOCH_SCALE = 0.15


@kernel
def draw_sky(chain: Chain, burst: np.record) -> None:
    burst.cos_theta, burst.phi = 2 * chain.rng.random() - 1, 2 * np.pi * chain.rng.random()


@kernel
def draw_place(chain: Chain, burst: np.record) -> None:
    burst.t0_mjd = uniform(chain.rng, chain.prior.t0_mjd)
    draw_sky(chain, burst)


@kernel
def _days(chain: Chain, scale: float) -> float:
    low, high = chain.prior.t0_mjd
    return _EPOCH_SCALE * scale * min(chain.like.data.span_days, 4 * (high - low))


@kernel
def step_epoch(chain: Chain, burst: np.record, scale: float) -> bool:
    """A Gaussian step. False if it leaves the domain."""
    burst.t0_mjd += _days(chain, scale) * chain.rng.standard_normal()
    return within(burst.t0_mjd, chain.prior.t0_mjd)


@kernel
def log_epoch_density(chain: Chain, step_days: float, scale: float) -> float:
    (low, high), days = chain.prior.t0_mjd, _days(chain, scale)
    return np.log((high - low) / (np.sqrt(2 * np.pi) * days)) - (step_days / days) ** 2 / 2


@kernel
def _cap(scale: float) -> float:
    """The share of an unbounded exponential in 1 − cos(angle) that fits on the sphere."""
    return 1.0 if scale < 0.2 else -np.expm1(-2 / scale**2)


@kernel
def step_sky(chain: Chain, burst: np.record, scale: float) -> float:
    """A von Mises-Fisher step of about `scale` radians. Returns 1 − cos(angle)."""
    gap = min(-(scale**2) * np.log1p(-chain.rng.random() * _cap(scale)), 2.0)
    bearing, reach = 2 * np.pi * chain.rng.random(), np.sqrt(gap * (2 - gap))
    south, east, sin_theta = reach * np.cos(bearing), reach * np.sin(bearing), np.sqrt(1 - burst.cos_theta**2)
    phi = burst.phi + np.arctan2(east, (1 - gap) * sin_theta + south * burst.cos_theta)
    burst.phi = phi - 2 * np.pi * np.floor(phi / (2 * np.pi))
    burst.cos_theta = min(max((1 - gap) * burst.cos_theta - south * sin_theta, -1.0), 1.0)
    return gap


@kernel
def sky_gap(one: np.record, other: np.record) -> float:
    """1 − cos(angle) between two bursts."""
    sines = np.sqrt((1 - one.cos_theta**2) * (1 - other.cos_theta**2))
    return 1 - one.cos_theta * other.cos_theta - sines * np.cos(one.phi - other.phi)


@kernel
def log_sky_density(gap: float, scale: float) -> float:
    return np.log(2 / (scale**2 * _cap(scale))) - gap / scale**2
