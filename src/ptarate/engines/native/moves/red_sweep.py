"""Update every pulsar's red noise, and then the background's Earth term.

Each step of a pulsar's (log10 A, γ) is symmetric under a uniform prior, so R = 𝓛. The Earth term is a Gibbs draw.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import Chain
from ptarate.likelihood import bursts, red_noise
from ptarate.model.populations.kernels import uniform, within

_STEPS = 6


@kernel
def _propose(chain: Chain, p: int) -> tuple[float, float]:
    """From the prior, or a step that tilts the spectrum about a low frequency, where the data pin it."""
    prior, rng, tables = chain.prior, chain.rng, chain.like.tables
    if rng.random() < 0.3:
        return uniform(rng, prior.red_log10_A), uniform(rng, prior.red_gamma)
    mode = int(trial.log_uniform(chain, 1.0, tables.red_count[p] // 2 + 1.0)) - 1
    scale = trial.log_uniform(chain, 0.1, 1.5)
    tilt = 2 * scale * rng.standard_normal()
    shift = 0.4 * scale * rng.standard_normal() + tilt * tables.log_frequency[2 * mode] / (2 * np.log(10.0))
    return chain.like.cache.red[p, 0] + shift, chain.like.cache.red[p, 1] + tilt


@kernel
def red_sweep(chain: Chain) -> bool:
    """The Earth term's draw is exact at full likelihood power alone, so these fits are annealed but not tempered."""
    head, like, cache, moved = chain.head[0], chain.like, chain.like.cache, False
    for p in range(len(cache.red)):
        present = red_noise.pulsar_term(like, chain.bursts, head.count, p, cache.side[p], head.log10_A)
        for _ in range(_STEPS):
            log10_A, gamma = _propose(chain, p)
            if not (within(log10_A, chain.prior.red_log10_A) and within(gamma, chain.prior.red_gamma)):
                continue
            side = red_noise.factorize(like, p, head.log10_A, log10_A, gamma)
            proposed = red_noise.pulsar_term(like, chain.bursts, head.count, p, side, head.log10_A)
            if trial.accepts(chain, head.beta * (proposed - present)):
                cache.side[p], cache.red[p, 0], cache.red[p, 1] = side, log10_A, gamma
                present, moved = proposed, True
    red_noise.draw_earth_term(like, chain.bursts, head.count, chain.rng)
    red_noise.settle(like, chain.bursts, head.count)
    head.log_likelihood = bursts.log_likelihood(like, chain.bursts, head.count)
    return moved
