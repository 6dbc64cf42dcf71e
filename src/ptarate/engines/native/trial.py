"""The steps that catalog moves share: copy the catalog, change the copy, and accept it or not.

A source's prior density is per dex of chirp mass and per radian of ψ. Moves that draw the amplitudes
a = h (cos 2ψ, sin 2ψ) use `log_amplitude_prior` instead.
"""

import numpy as np

from ptarate.base.jit import inlined, kernel
from ptarate.engines.native.state import Chain, copy_bursts
from ptarate.likelihood import bursts, noise
from ptarate.likelihood.layout import STRAIN_UNIT
from ptarate.model.populations import kernels as population


@kernel
def pick(chain: Chain, n: int) -> int:
    """A whole number below n, at random."""
    return min(int(chain.rng.random() * n), n - 1)


@kernel
def log_uniform(chain: Chain, low: float, high: float) -> float:
    return low * np.exp(chain.rng.random() * np.log(high / low))


@kernel
def accepts(chain: Chain, log_ratio: float) -> bool:
    """The Metropolis-Hastings rule. A NaN is refused."""
    return log_ratio >= 0 or chain.rng.standard_exponential() > -log_ratio


@kernel
def begin(chain: Chain) -> int:
    """Copy the catalog to the trial, and return its size."""
    count = chain.head[0].count
    copy_bursts(chain.trial, chain.bursts, count)
    return count


@kernel
def choose_last(chain: Chain, count: int) -> None:
    """Bring one of the first `count` trial bursts, at random, to the last of those places."""
    trial, j = chain.trial, pick(chain, count)
    spare = len(trial) - 1
    trial[spare] = trial[j]
    trial[j] = trial[count - 1]
    trial[count - 1] = trial[spare]


@inlined
def ramps(chain: Chain, count: int) -> np.ndarray:
    """The trial's glitches, and then its first `count` bursts: all that the likelihood subtracts.

    Whole mergers are no ramps. They have been taken out of the data already.
    """
    room = len(chain.glitches)
    return chain.ramps[room - chain.trial_glitches[0] : room + count * chain.holds_ramps]


@kernel
def place(chain: Chain, count: int, j: int) -> None:
    """Work out the products of trial burst j, in a slot that leaves the present state's intact.

    A negative j counts back among the glitches.
    """
    used, tried, j = 0, ramps(chain, count), j + chain.trial_glitches[0]
    for i in range(chain.head[0].count):
        used |= 1 << chain.bursts[i].slot
    for i in range(len(chain.glitches) - chain.head[0].glitches, len(chain.glitches)):
        used |= 1 << chain.glitches[i].slot
    for i in range(len(tried)):
        used |= 0 if i == j else 1 << tried[i].slot
    slot = 0
    while used >> slot & 1:
        slot += 1
    tried[j].slot = slot
    bursts.place(chain.like, tried, len(tried), j)


@kernel
def keep(chain: Chain, count: int, log_likelihood: float) -> None:
    """Adopt the first `count` trial bursts."""
    copy_bursts(chain.bursts, chain.trial, count)
    chain.head[0].count, chain.head[0].log_likelihood = count, log_likelihood


@kernel
def decide(chain: Chain, count: int, log_ratio: float) -> bool:
    """Accept or refuse the first `count` trial bursts. `log_ratio` holds all but the likelihood and p(k)."""
    head, most = chain.head[0], chain.prior.max_sources
    if count != head.count:
        log_ratio += population.log_count_prior(count, head.rate, most)
        log_ratio -= population.log_count_prior(head.count, head.rate, most)
    log_likelihood = log_likelihood_of(chain, count)
    if not accepts(chain, log_ratio + head.beta * (log_likelihood - head.log_likelihood)):
        return False
    keep(chain, count, log_likelihood)
    return True


@kernel
def log_likelihood_of(chain: Chain, count: int) -> float:
    """ln L of the first `count` trial bursts, under the present noise."""
    tried = ramps(chain, count)
    return bursts.log_likelihood(chain.like, tried, len(tried))


@kernel
def try_amplitude(chain: Chain, count: int, log10_A: float) -> float:
    """The same under another amplitude of the background."""
    tried = ramps(chain, count)
    return noise.try_noise(chain.like, tried, len(tried), chain.head[0].efac, log10_A)


@kernel
def keep_amplitude(chain: Chain, count: int, log10_A: float) -> None:
    """Adopt the amplitude that was last tried."""
    tried, chain.head[0].log10_A = ramps(chain, count), log10_A
    noise.keep_noise(chain.like, tried, len(tried), chain.head[0].efac, log10_A)


@kernel
def snr_squared(chain: Chain, burst: np.record) -> float:
    """Of a placed burst alone, at the chain's temperature."""
    head = chain.head[0]
    return max(bursts.overlap(chain.like.cache.gram, burst, burst), 0.0) * head.beta / head.efac**2


@kernel
def set_binary(chain: Chain, burst: np.record, distance_mpc: float, mass_ratio: float) -> None:
    """Give a burst this distance and mass ratio, at the inclination that it has."""
    burst.distance_mpc, burst.mass_ratio = distance_mpc, mass_ratio
    strain = population.strain_per_mass(chain.prior, distance_mpc, mass_ratio, burst.cos_inclination)
    burst.strain_per_mass = strain / STRAIN_UNIT


@kernel
def draw_inclination(chain: Chain, burst: np.record) -> None:
    """From its prior, which therefore cancels in every ratio."""
    burst.cos_inclination = population.uniform_or_fixed(chain.rng, chain.prior.cos_inclination)


@kernel
def weigh(chain: Chain, burst: np.record, hyper: np.ndarray) -> None:
    """Set the burst's log density in the population."""
    burst.log_density = population.log_density(
        chain.prior, burst.chirp_mass, burst.distance_mpc, burst.mass_ratio, hyper
    )


@kernel
def follow_amplitudes(chain: Chain, burst: np.record) -> None:
    """Give a burst the chirp mass that its amplitudes need."""
    burst.chirp_mass = np.sqrt(burst.plus**2 + burst.cross**2) / burst.strain_per_mass
    weigh(chain, burst, chain.hyper)


@kernel
def log_amplitude_prior(chain: Chain, burst: np.record) -> float:
    """ln of the density in (a, D_L, q), which is p(ln Mc, D_L, q) / (2π h²)."""
    jacobian = 2 * np.pi * np.log(10.0) * (burst.plus**2 + burst.cross**2)
    return burst.log_density - chain.head[0].log_norm - np.log(jacobian)


@kernel
def draw_binary(chain: Chain, burst: np.record, hyper: np.ndarray) -> None:
    """Mass, distance, mass ratio, inclination and polarization from the population."""
    mass, distance_mpc, mass_ratio = population.sample(chain.prior, chain.rng, hyper)
    draw_inclination(chain, burst)
    set_binary(chain, burst, distance_mpc, mass_ratio)
    strain, angle = mass * burst.strain_per_mass, 2 * np.pi * chain.rng.random()
    burst.chirp_mass, burst.plus, burst.cross = mass, strain * np.cos(angle), strain * np.sin(angle)
    weigh(chain, burst, hyper)
