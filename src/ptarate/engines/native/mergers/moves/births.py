"""Births of mergers, each with the death of one chosen at random as its reverse (Green 1995)."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native.mergers import fitting, places, trial
from ptarate.engines.native.mergers.state import Mergers
from ptarate.engines.native.state import Chain


@kernel
def add_fitted(chain: Chain, mergers: Mergers, count: int) -> float:
    """Give the focus a place from g, and fit it there. Returns ln(w / g)."""
    burst = chain.trial[count - 1]
    log_mass = places.draw(chain, mergers, burst)
    if np.isnan(log_mass):
        return -np.inf
    trial.place(chain, mergers, count, log_mass)
    log_weight = fitting.log_weight(chain, mergers, count, True)
    return (
        log_weight - places.log_density(chain, mergers, burst, log_mass) if log_weight > -np.inf else -np.inf
    )


@kernel
def drop_fitted(chain: Chain, mergers: Mergers, count: int) -> float:
    """ln(g / w) of the focus as it is."""
    burst = chain.trial[count - 1]
    log_density = places.log_density(chain, mergers, burst, trial.log_mass_of(mergers, burst))
    return log_density - fitting.log_weight(chain, mergers, count, False)


@kernel
def birth(chain: Chain, mergers: Mergers) -> bool:
    """From the prior, so R = 𝓛 λ / (k + 1)."""
    count = trial.choose_focus(chain)
    if chain.rng.random() < 0.5:
        return count > 0 and trial.decide(chain, count - 1, -trial.gain(chain, mergers, count))
    if count == chain.prior.max_sources:
        return False
    trial.draw_focus(chain, mergers, count + 1)
    return trial.decide(chain, count + 1, trial.gain(chain, mergers, count + 1))


@kernel
def peak_birth(chain: Chain, mergers: Mergers) -> bool:
    """At a place from the mixture g of `places`, with the weight w of `fitting`: R = [λ / (k + 1)] w / g."""
    count = trial.choose_focus(chain)
    if chain.rng.random() < 0.5:
        return count > 0 and trial.decide(chain, count - 1, drop_fitted(chain, mergers, count))
    return count < chain.prior.max_sources and trial.decide(
        chain, count + 1, add_fitted(chain, mergers, count + 1)
    )
