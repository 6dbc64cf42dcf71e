"""The quantile of each true hyperparameter in the distribution that it was drawn from."""

from collections.abc import Mapping

import numpy as np

from ptarate.model.hierarchy import Model

_PROPOSALS = 16_000  # the joint campaign's limits and count leave them the weight of 600 draws


def prior_quantiles(model: Model, truth: Mapping[str, float], rng: np.random.Generator) -> dict[str, float]:
    """For each free hyperparameter of the simulator's model, a quantile that is exactly uniform over its truths.

    Limits and a fixed count reweigh the prior, so its own CDF will not do. The truth is then ranked among fresh
    draws of the plain prior, each with its weight. The rank is uniform for any number of draws, provided that the
    truth has its own weight too. One set of draws for all realizations would put the same error into every row.
    """
    hyper = np.array([truth[name] for name in model.names])
    free = {i: name for i, name in enumerate(model.names) if model.free[i]}
    if not free or (model.count == "free" and not any(model.settings.limits.values())):
        return {name: float(model.priors.distributions[i].share_below(hyper[i])) for i, name in free.items()}
    pool = np.vstack([hyper, model.priors.draw(rng, model.affordable(_PROPOSALS))])
    chances = np.exp(model.log_count_chances(pool))
    weights = chances.sum(axis=1) if model.count == "free" else chances[:, model.count]
    weights /= weights.sum()
    return {
        name: float(weights[pool[:, i] < hyper[i]].sum() + rng.random() * weights[0])
        for i, name in free.items()
    }
