"""The prior as compiled code sees it. One compiled sampler serves every population, which it calls by address."""

from typing import NamedTuple

import numpy as np
from numba import types

from ptarate.base.intrinsics import by_reference, call_back, caller
from ptarate.base.jit import compiled, kernel
from ptarate.model.priors.kernels import CompiledPriors

_VECTOR, _TRIPLE, _REAL = types.float64[::1], types.UniTuple(types.float64, 3), types.float64
SIGNATURES = {
    "derive": _TRIPLE(_VECTOR, _VECTOR),
    "log_density": _REAL(_REAL, _REAL, _REAL, _VECTOR, _VECTOR),
    "sample": _TRIPLE(types.NumPyRandomGeneratorType("NumPyRandomGeneratorType"), _VECTOR, _VECTOR),
}
DERIVE, LOG_DENSITY, SAMPLE = range(3)
_call_derive, _call_log_density, _call_sample = map(caller, SIGNATURES.values())
STRAIN_SIGNATURE = _REAL(_REAL, _REAL, _REAL, _REAL)
_call_strain = caller(STRAIN_SIGNATURE)
FREE = NO_FACTOR = -1


class Prior(NamedTuple):
    methods: tuple[int, int, int]  # the address of each compiled method, or 0 for one in plain Python
    callback: int  # reaches those in plain Python
    exchange: np.ndarray  # their arguments and results: three numbers, then the hyperparameters
    constants: np.ndarray
    strain: int  # the address of the signal's method
    hyperprior: CompiledPriors
    rate_factor: int  # the place of the population's `log10_rate_factor`, or NO_FACTOR
    unit_hyper: np.ndarray  # the last point that `derive_by_scaling` met, with that factor at 1
    unit_derived: np.ndarray  # and what `derive` gave there
    lambda_limits: tuple[float, float]
    log10_A_limits: tuple[float, float]
    t0_mjd: tuple[float, float]
    chirp_mass: tuple[float, float]
    distance_mpc: tuple[float, float]
    mass_ratio: tuple[float, float]
    cos_inclination: tuple[float, float]
    phase: tuple[float, float]
    efac: tuple[float, float]
    red_log10_A: tuple[float, float]
    red_gamma: tuple[float, float]
    max_sources: int
    fixed_count: int  # or FREE
    background: bool


@kernel
def _call_python(prior: Prior, method: int, hyper: np.ndarray) -> tuple[float, float, float]:
    exchange = prior.exchange
    for i in range(len(hyper)):
        exchange[3 + i] = hyper[i]
    if call_back(prior.callback, method) != 1:
        raise RuntimeError("the population's method failed")
    return exchange[0], exchange[1], exchange[2]


@kernel
def derive(prior: Prior, hyper: np.ndarray) -> tuple[float, float, float]:
    """(λ, log10 A, ln N)."""
    if prior.methods[DERIVE]:
        return _call_derive(prior.methods[DERIVE], (hyper, prior.constants))
    return _call_python(prior, DERIVE, hyper)


@kernel
def derive_by_scaling(prior: Prior, hyper: np.ndarray) -> tuple[float, float, float]:
    """`derive`, without calling the population if only its rate factor has changed since the last call."""
    factor, unit, known = prior.rate_factor, prior.unit_hyper, prior.unit_derived
    if factor == NO_FACTOR:
        return derive(prior, hyper)
    for i in range(len(hyper)):
        if i != factor and unit[i] != hyper[i]:
            unit[i], known[0] = hyper[i], np.nan
    if np.isnan(known[0]):
        known[0], known[1], known[2] = derive(prior, unit)
    return 10 ** hyper[factor] * known[0], known[1] + hyper[factor] / 2, known[2]


@kernel
def within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]


@kernel
def passes_limits(prior: Prior, rate: float, log10_A: float) -> bool:
    return within(rate, prior.lambda_limits) and (
        not prior.background or within(log10_A, prior.log10_A_limits)
    )


@kernel
def log_density(prior: Prior, mass: float, distance: float, ratio: float, hyper: np.ndarray) -> float:
    """The population's log density before ln N is taken off, and −∞ outside the domain."""
    inside = within(mass, prior.chirp_mass) and within(distance, prior.distance_mpc)
    if not (inside and within(ratio, prior.mass_ratio)):
        return -np.inf
    if prior.methods[LOG_DENSITY]:
        return _call_log_density(prior.methods[LOG_DENSITY], (mass, distance, ratio, hyper, prior.constants))
    prior.exchange[0], prior.exchange[1], prior.exchange[2] = mass, distance, ratio
    return _call_python(prior, LOG_DENSITY, hyper)[0]


@kernel
def sample(prior: Prior, rng: np.random.Generator, hyper: np.ndarray) -> tuple[float, float, float]:
    """(chirp mass, distance, mass ratio) from the population."""
    if prior.methods[SAMPLE]:
        return _call_sample(prior.methods[SAMPLE], (rng, hyper, prior.constants))
    return _call_python(prior, SAMPLE, hyper)


@kernel
def strain_per_mass(prior: Prior, distance_mpc: float, mass_ratio: float, cos_inclination: float) -> float:
    """The signal's h / Mc, per solar mass."""
    return _call_strain(prior.strain, (1.0, distance_mpc, mass_ratio, cos_inclination))


@kernel
def uniform(rng: np.random.Generator, bounds: tuple[float, float]) -> float:
    return bounds[0] + rng.random() * (bounds[1] - bounds[0])


@kernel
def uniform_or_fixed(rng: np.random.Generator, bounds: tuple[float, float]) -> float:
    """A fixed value uses up no random number."""
    return bounds[0] if bounds[0] == bounds[1] else uniform(rng, bounds)


@kernel
def log_count_prior(k: int, rate: float, max_sources: int) -> float:
    """ln p(k | λ, K) = ln[(λ^k / k!) / Σ_j λ^j / j!], the Poisson law cut off at K."""
    term = total = chosen = 1.0
    for j in range(1, max_sources + 1):
        term *= rate / j
        total += term
        if j == k:
            chosen = term
    return np.log(chosen / total)


@compiled
def derive_rows(prior: Prior, hyper: np.ndarray, derived: np.ndarray) -> None:
    reference = by_reference(prior)
    for i in range(len(hyper)):
        derived[i, 0], derived[i, 1], derived[i, 2] = derive(reference, hyper[i])


@compiled
def log_density_rows(prior: Prior, sources: np.ndarray, hyper: np.ndarray, result: np.ndarray) -> None:
    """Row i of `sources` under row i of `hyper`."""
    reference = by_reference(prior)
    for i in range(len(hyper)):
        log_norm = derive(reference, hyper[i])[2]
        for j in range(sources.shape[1]):
            source = sources[i, j]
            shape = log_density(
                reference, source.chirp_mass, source.distance_mpc, source.mass_ratio, hyper[i]
            )
            result[i, j] = shape - log_norm


@compiled
def sample_rows(prior: Prior, rng: np.random.Generator, hyper: np.ndarray, sources: np.ndarray) -> None:
    """Fill row i of `sources` from row i of `hyper`."""
    reference = by_reference(prior)
    for i in range(len(hyper)):
        for source in sources[i]:
            source.t0_mjd = uniform(rng, prior.t0_mjd)
            source.cos_theta = 2 * rng.random() - 1
            source.phi = 2 * np.pi * rng.random()
            source.psi = np.pi * rng.random()
            binary = sample(reference, rng, hyper[i])
            source.chirp_mass, source.distance_mpc, source.mass_ratio = binary
            source.cos_inclination = uniform_or_fixed(rng, prior.cos_inclination)
            source.phase = uniform_or_fixed(rng, prior.phase)
            source.strain = _call_strain(prior.strain, (*binary, source.cos_inclination))
