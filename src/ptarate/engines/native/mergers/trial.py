"""The steps that moves of whole mergers share. Each changes one merger, the *focus*, which is the trial's last."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import epoch_sky, trial
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain, copy_bursts
from ptarate.likelihood.layout import STRAIN_UNIT
from ptarate.likelihood.mergers import orientation, products
from ptarate.model.constants import MPC_S, SUN_S
from ptarate.model.cosmology import lookup
from ptarate.model.populations import kernels as population
from ptarate.model.signals.memory import symmetric_ratio, total_mass_s


@kernel
def choose_focus(chain: Chain) -> int:
    """Copy the catalog to the trial, with one merger at random in the last place. Returns the catalog's size."""
    count = trial.begin(chain)
    if count:
        trial.choose_last(chain, count)
    return count


@kernel
def _mass_per_chirp(burst: np.record) -> float:
    """The total mass in seconds, for a chirp mass of one solar mass."""
    return SUN_S * symmetric_ratio(burst.mass_ratio) ** -0.6


@kernel
def total_mass_of(burst: np.record, log_mass: float) -> float:
    """In seconds, from ln of the redshifted chirp mass."""
    return np.exp(log_mass) * _mass_per_chirp(burst)


@kernel
def log_mass_of(mergers: Mergers, burst: np.record) -> float:
    """ln of a placed merger's redshifted chirp mass."""
    return np.log(mergers.products.mass_s[burst.slot] / _mass_per_chirp(burst))


@kernel
def place(chain: Chain, mergers: Mergers, count: int, log_mass: float) -> None:
    """Work out the focus's products, in a slot that leaves the present state's intact. This is what costs."""
    used, slot, burst = 0, 0, chain.trial[count - 1]
    for j in range(chain.head[0].count):
        used |= 1 << chain.bursts[j].slot
    while used >> slot & 1:
        slot += 1
    burst.slot, burst.glitch_of = slot, 0
    products.place(chain.like, mergers.products, chain.trial, count, total_mass_of(burst, log_mass))
    products.soften(chain.like, mergers.products, slot)
    products.finish(chain.like, mergers.products, chain.trial, count, trial.ramps(chain, 0))


@kernel
def place_binary(chain: Chain, mergers: Mergers, count: int, angle: float) -> None:
    """Place the focus by its chirp mass and distance, at the polarization `angle` = 2ψ."""
    burst = chain.trial[count - 1]
    mass_s = total_mass_s(burst.chirp_mass, burst.distance_mpc, burst.mass_ratio)
    size = mass_s / (burst.distance_mpc * MPC_S * STRAIN_UNIT)
    burst.plus, burst.cross = size * np.cos(angle), size * np.sin(angle)
    place(chain, mergers, count, np.log(mass_s / _mass_per_chirp(burst)))


@kernel
def draw_focus(chain: Chain, mergers: Mergers, count: int) -> None:
    """From the prior."""
    burst = chain.trial[count - 1]
    epoch_sky.draw_epoch_sky(chain, burst)
    burst.chirp_mass, burst.distance_mpc, burst.mass_ratio = population.sample(
        chain.prior, chain.rng, chain.hyper
    )
    trial.draw_inclination(chain, burst)
    burst.phase = np.pi * chain.rng.random()
    trial.weigh(chain, burst, chain.hyper)
    place_binary(chain, mergers, count, 2 * np.pi * chain.rng.random())


@kernel
def follow_amplitudes(chain: Chain, mergers: Mergers, burst: np.record) -> None:
    """Give a placed merger the distance that its amplitudes need, and the chirp mass that keeps its waveform."""
    mass_s = mergers.products.mass_s[burst.slot]
    burst.distance_mpc = mass_s / (np.sqrt(burst.plus**2 + burst.cross**2) * STRAIN_UNIT * MPC_S)
    burst.log_density = -np.inf
    if population.within(burst.distance_mpc, chain.prior.distance_mpc):
        burst.chirp_mass = mass_s / _mass_per_chirp(burst) * np.exp(-lookup(burst.distance_mpc)[0])
        trial.weigh(chain, burst, chain.hyper)


@kernel
def power(chain: Chain) -> float:
    """β / EFAC², which turns a drop in χ² into twice the gain in ln L^β."""
    return chain.head[0].beta / chain.head[0].efac ** 2


@kernel
def sums_of_focus(chain: Chain, mergers: Mergers, count: int) -> orientation.Sums:
    burst = chain.trial[count - 1]
    orientation.isolate(chain.like, mergers.products, chain.trial, count)
    return orientation.sums_at(chain.like, mergers.products, burst.slot, burst.cos_theta, burst.phi)


@kernel
def gain(chain: Chain, mergers: Mergers, count: int) -> float:
    """What the focus adds to ln L^β, beside the others."""
    burst = chain.trial[count - 1]
    terms = orientation.quadratic_at(sums_of_focus(chain, mergers, count), burst)
    return power(chain) * orientation.chi2_drop(terms, burst) / 2


@kernel
def is_seen(chain: Chain, mergers: Mergers, count: int) -> bool:
    """Whether there is a focus, and it gains enough to count as seen."""
    return count > 0 and gain(chain, mergers, count) > mergers.seen


@kernel
def reflected(value: float, bounds: tuple[float, float]) -> float:
    """Folded back into a range at its ends, which keeps a step symmetric."""
    low, width = bounds[0], bounds[1] - bounds[0]
    return low + width - abs((value - low) % (2 * width) - width) if width > 0 else low


@kernel
def step_ratio(chain: Chain, burst: np.record, scale: float) -> None:
    """A symmetric step in ln q."""
    low, high = chain.prior.mass_ratio
    step = np.log(burst.mass_ratio) + scale * chain.rng.standard_normal()
    burst.mass_ratio = min(max(np.exp(reflected(step, (np.log(low), np.log(high)))), low), high)


@kernel
def step_inclination(chain: Chain, burst: np.record, scale: float) -> None:
    step = burst.cos_inclination + scale * chain.rng.standard_normal()
    burst.cos_inclination = reflected(step, chain.prior.cos_inclination)


@kernel
def decide(chain: Chain, count: int, log_ratio: float) -> bool:
    """Accept or refuse the first `count` trial mergers. `log_ratio` holds all but p(k)."""
    head, most = chain.head[0], chain.prior.max_sources
    if count != head.count:
        log_ratio += population.log_count_prior(count, head.rate, most)
        log_ratio -= population.log_count_prior(head.count, head.rate, most)
    if not trial.accepts(chain, log_ratio):
        return False
    copy_bursts(chain.bursts, chain.trial, count)
    head.count = count
    return True
