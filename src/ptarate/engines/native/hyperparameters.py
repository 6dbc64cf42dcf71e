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
from ptarate.model.priors.kernels import draw_prior, is_uniform, log_prior, step_shaped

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
def _step_shaped(chain: Chain, i: int, shortest: float) -> float:
    hyperprior, values = chain.prior.hyperprior, chain.trial_hyper
    if shortest >= REDRAW:
        values[i] = draw_prior(hyperprior, chain.rng, i)
        return 0.0
    scale = trial.log_uniform(chain, shortest, _LONGEST_STEP)
    values[i], log_ratio = step_shaped(hyperprior, chain.rng, i, values[i], scale)
    return log_ratio


@kernel
def step(chain: Chain, i: int, shortest: float) -> float:
    """Give hyperparameter i a Gaussian step, or with REDRAW a draw from its prior.

    Returns the log of π(Λ′) q(Λ | Λ′) / π(Λ) q(Λ′ | Λ): 0 for a redraw or under a uniform prior, and −∞ outside the
    support. The step's scale is log-uniform, from the share `shortest` of the prior's width.
    """
    if not is_uniform(chain.prior.hyperprior, i):
        return _step_shaped(chain, i, shortest)
    low, high = chain.prior.hyperprior.low[i], chain.prior.hyperprior.high[i]
    if shortest >= REDRAW:
        chain.trial_hyper[i] = draw_prior(chain.prior.hyperprior, chain.rng, i)
    else:
        chain.trial_hyper[i] += (
            (high - low) * trial.log_uniform(chain, shortest, _LONGEST_STEP) * chain.rng.standard_normal()
        )
    return 0.0 if low <= chain.trial_hyper[i] <= high else -np.inf


@kernel
def step_at_same_amplitude(chain: Chain) -> float:
    """Redraw or step one hyperparameter, and shift the pivot so that log10 A stays. Returns what `step` does.

    The shift is a shear, with a Jacobian of 1, and the reverse proposal undoes it. So it only adds the pivot's prior.
    """
    prior, hyperprior, pivot = chain.prior, chain.prior.hyperprior, chain.pivot
    if len(hyperprior.free) == 0:
        return -np.inf
    i = hyperprior.free[trial.pick(chain, len(hyperprior.free))]
    if i == pivot:
        return -np.inf
    log_ratio = step(chain, i, REDRAW if chain.rng.random() < _REDRAW_SHARE else _SHORTEST_STEP)
    if pivot == NO_PIVOT or log_ratio == -np.inf:
        return log_ratio
    shift = population.derive_by_scaling(prior, chain.trial_hyper)[1] - chain.head[0].log10_A
    chain.trial_hyper[pivot] -= shift / chain.pivot_slope
    before = log_prior(hyperprior, pivot, chain.hyper[pivot])
    return log_ratio + log_prior(hyperprior, pivot, chain.trial_hyper[pivot]) - before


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
def decide_with_catalog(chain: Chain, log_ratio: float) -> bool:
    """Accept or refuse the trial hyperparameters, with the catalog as it is. `log_ratio` is the step's own."""
    if not log_ratio > -np.inf:
        return False
    derived = population.derive_by_scaling(chain.prior, chain.trial_hyper)
    if not population.passes_limits(chain.prior, derived[0], derived[1]):
        return False
    for j in range(trial.begin(chain)):
        log_ratio += reweigh(chain, chain.trial[j], derived)
    return decide(chain, derived, log_ratio)
