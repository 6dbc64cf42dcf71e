"""New draws of the hyperparameters from a fit's posterior, with no likelihood.

A forecast rests on the posterior's heaviest populations, of which a fit holds few. But given an empty catalog, the data
know of the hyperparameters only through the background's amplitude. Metropolis steps that keep it keep the posterior.
"""

import numpy as np

from ptarate.model.hierarchy import Model

_STEPS = 3


def refresh(model: Model, hyper: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Rows of hyperparameters that go with no merger in the fit of this model, moved; and their λ."""
    derived, tied = model.derive(hyper), model.background.tied
    pivot = model.pivot if tied else None
    if tied and pivot is None:
        return hyper, derived[:, 0]

    def log_ratio(rows: np.ndarray, rate: np.ndarray) -> np.ndarray:
        """Of the posterior to the proposal, which is the prior of all but the pivot."""
        total = model.log_count_prior(rate)[:, 0]
        if pivot:
            total += model.priors.distributions[pivot.place].log_density(rows[:, pivot.place])
        return total

    hyper, rate, log10_A = hyper.copy(), derived[:, 0], derived[:, 1]
    for _ in range(_STEPS):
        trial, log_u = model.priors.draw(rng, len(hyper)), -rng.standard_exponential(len(hyper))
        if pivot:
            trial[:, pivot.place] += (log10_A - model.derive(trial)[:, 1]) / pivot.slope
        rows = np.flatnonzero(model.log_hyperprior(trial) > -np.inf)
        new_rate, new_log10_A, _ = model.derive(trial[rows]).T
        taken = log_u[rows] < log_ratio(trial[rows], new_rate) - log_ratio(hyper[rows], rate[rows])
        if tied:
            taken &= np.abs(new_log10_A - log10_A[rows]) < 1e-6
        hyper[rows[taken]], rate[rows[taken]] = trial[rows[taken]], new_rate[taken]
    return hyper, rate
