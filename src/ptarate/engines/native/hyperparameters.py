"""The steps that moves of the hyperparameters share."""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import NO_PIVOT, Chain
from ptarate.likelihood.algebra import copy
from ptarate.model.populations import kernels as population

Derived = tuple[float, float, float]
# Within this, a change of log10 A is rounding, and the likelihood is left alone.
_SAME_AMPLITUDE = 1e-11


@kernel
def begin(chain: Chain) -> None:
    copy(chain.trial_hyper, chain.hyper, len(chain.hyper))


@kernel
def step(chain: Chain, i: int, smallest: float) -> bool:
    """Redraw one hyperparameter, or step it by at least about this share of its range. False if it leaves it."""
    low, high = chain.prior.low[i], chain.prior.high[i]
    if smallest >= 1:
        chain.trial_hyper[i] = population.uniform(chain.rng, (low, high))
    else:
        chain.trial_hyper[i] += (
            (high - low) * trial.log_uniform(chain, smallest, 0.5) * chain.rng.standard_normal()
        )
    return low <= chain.trial_hyper[i] <= high


@kernel
def step_shape(chain: Chain) -> bool:
    """Change one hyperparameter, and let the pivot restore the background's amplitude."""
    prior, pivot = chain.prior, chain.pivot
    if len(prior.free) == 0:
        return False
    i = prior.free[trial.pick(chain, len(prior.free))]
    if i == pivot or not step(chain, i, 1.0 if chain.rng.random() < 0.7 else 0.02):
        return False
    if pivot == NO_PIVOT:
        return True
    shift = population.derive(prior, chain.trial_hyper)[1] - chain.head[0].log10_A
    chain.trial_hyper[pivot] -= shift / chain.pivot_slope
    return prior.low[pivot] <= chain.trial_hyper[pivot] <= prior.high[pivot]


@kernel
def changes_amplitude(chain: Chain, derived: Derived) -> bool:
    return chain.tied and not abs(derived[1] - chain.head[0].log10_A) < _SAME_AMPLITUDE


@kernel
def reweigh(chain: Chain, burst: np.record, derived: Derived) -> float:
    """The change in a kept source's log prior."""
    before = burst.log_density - chain.head[0].log_norm
    trial.weigh(chain, burst, chain.trial_hyper)
    return burst.log_density - derived[2] - before


@kernel
def decide(chain: Chain, derived: Derived, log_ratio: float) -> bool:
    """Accept or refuse the trial hyperparameters with the trial catalog, whose priors are in `log_ratio`."""
    head, most = chain.head[0], chain.prior.max_sources
    (rate, log10_A, log_norm), count, moved = derived, head.count, changes_amplitude(chain, derived)
    log_ratio += population.log_count_prior(count, rate, most) - population.log_count_prior(
        count, head.rate, most
    )
    log_likelihood = (
        trial.try_amplitude(chain, count, log10_A) if moved else trial.log_likelihood_of(chain, count)
    )
    if not trial.accepts(chain, log_ratio + head.beta * (log_likelihood - head.log_likelihood)):
        return False
    if moved:
        trial.keep_amplitude(chain, count, log10_A)
    copy(chain.hyper, chain.trial_hyper, len(chain.hyper))
    head.rate, head.log_norm = rate, log_norm
    trial.keep(chain, count, log_likelihood)
    return True


@kernel
def decide_with_catalog(chain: Chain) -> bool:
    """Accept or refuse the trial hyperparameters, with the catalog as it is."""
    derived, log_ratio = population.derive(chain.prior, chain.trial_hyper), 0.0
    if not population.passes_limits(chain.prior, derived[0], derived[1]):
        return False
    for j in range(trial.begin(chain)):
        log_ratio += reweigh(chain, chain.trial[j], derived)
    return decide(chain, derived, log_ratio)
