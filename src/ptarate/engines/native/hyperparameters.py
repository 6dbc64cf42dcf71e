"""The steps that moves of the hyperparameters Λ share.

Their target is π(Λ) p(k | λ(Λ)) Π p(s | Λ) L(catalog, A(Λ))^β.
The "pivot" is a hyperparameter in which log10 A is linear.
"""

import numpy as np

from ptarate.base.jit import kernel
from ptarate.engines.native import trial
from ptarate.engines.native.state import NO_PIVOT, Chain
from ptarate.likelihood.algebra import copy
from ptarate.model.populations import kernels as population
from ptarate.model.priors.kernels import draw_prior

Derived = tuple[float, float, float]  # λ, log10 A and ln N
REDRAW = 1.0
_REDRAW_SHARE = 0.7  # few mergers say little, so most proposals come from the prior
_SHORTEST_STEP, _LONGEST_STEP = 0.02, 0.5  # as shares of the prior's width
# Within this, a change of log10 A is rounding, and the likelihood is left alone.
_SAME_AMPLITUDE = 1e-11


@kernel
def begin(chain: Chain) -> None:
    """Copy the hyperparameters to the trial."""
    copy(chain.trial_hyper, chain.hyper, len(chain.hyper))


@kernel
def step(chain: Chain, i: int, shortest: float) -> bool:
    """Give hyperparameter i a Gaussian step, or with REDRAW a draw from its prior. False outside the support.

    The step is symmetric. Its scale is log-uniform, from the share `shortest` of the prior's width.
    """
    low, high = chain.prior.hyperprior.low[i], chain.prior.hyperprior.high[i]
    if shortest >= REDRAW:
        chain.trial_hyper[i] = draw_prior(chain.prior.hyperprior, chain.rng, i)
    else:
        chain.trial_hyper[i] += (
            (high - low) * trial.log_uniform(chain, shortest, _LONGEST_STEP) * chain.rng.standard_normal()
        )
    return low <= chain.trial_hyper[i] <= high


@kernel
def step_at_same_amplitude(chain: Chain) -> bool:
    """Redraw or step one hyperparameter, and shift the pivot so that log10 A stays. False outside the support.

    The shift is a shear, with a Jacobian of 1, and the reverse proposal undoes it.
    """
    prior, hyperprior, pivot = chain.prior, chain.prior.hyperprior, chain.pivot
    if len(hyperprior.free) == 0:
        return False
    i = hyperprior.free[trial.pick(chain, len(hyperprior.free))]
    if i == pivot or not step(chain, i, REDRAW if chain.rng.random() < _REDRAW_SHARE else _SHORTEST_STEP):
        return False
    if pivot == NO_PIVOT:
        return True
    shift = population.derive(prior, chain.trial_hyper)[1] - chain.head[0].log10_A
    chain.trial_hyper[pivot] -= shift / chain.pivot_slope
    return hyperprior.low[pivot] <= chain.trial_hyper[pivot] <= hyperprior.high[pivot]


@kernel
def changes_amplitude(chain: Chain, derived: Derived) -> bool:
    """Whether the trial hyperparameters change the background, and so the likelihood."""
    return chain.tied and not abs(derived[1] - chain.head[0].log10_A) < _SAME_AMPLITUDE


@kernel
def reweigh(chain: Chain, burst: np.record, derived: Derived) -> float:
    """The change in a kept source's log prior."""
    before = burst.log_density - chain.head[0].log_norm
    trial.weigh(chain, burst, chain.trial_hyper)
    return burst.log_density - derived[2] - before


@kernel
def decide(chain: Chain, derived: Derived, log_ratio: float) -> bool:
    """Accept or refuse the trial hyperparameters and catalog. `log_ratio` holds all but p(k | λ) and the likelihood."""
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
