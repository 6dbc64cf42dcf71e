"""Wrong simulators and wrong engines, made from the right ones."""

from dataclasses import replace

import numpy as np
from scipy import special

from ptarate.campaigns.analysis import Analysis
from ptarate.config.schema import SignalSettings
from ptarate.engines import sample
from ptarate.engines.draws import Draws, build_posterior
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior
from ptarate.model.catalog import SOURCE, SOURCE_FIELDS
from ptarate.model.hierarchy import Model
from ptarate.simulation.realization import Realization, simulate
from ptarate.simulation.truth import Truth


def flipped_polarization(analysis: Analysis, realization: int) -> Realization:
    """The simulator turns ψ the other way from the likelihood."""
    truth = analysis.simulate(realization).truth
    catalog = truth.catalog.copy()
    catalog["psi"] = np.pi - catalog["psi"]
    return _misreported(analysis, realization, truth, replace(truth, catalog=catalog))


def doubled_background(analysis: Analysis, realization: int) -> Realization:
    """The data hold twice the amplitude that the population predicts."""
    truth = analysis.simulate(realization).truth
    derived = {**truth.derived, "log10_A": truth.derived["log10_A"] + np.log10(2)}
    return _misreported(analysis, realization, truth, replace(truth, derived=derived))


def _misreported(analysis: Analysis, realization: int, reported: Truth, injected: Truth) -> Realization:
    data = simulate(
        analysis.model, analysis.array, analysis.noise, injected, analysis.campaign.seed, realization
    )
    return replace(data, truth=reported)


def prior_engine(problem: Problem) -> Posterior:
    """Exact draws from the prior, whatever the data."""
    model, rng, shape = problem.model, problem.combine_stream(), (problem.settings.chains, 500)
    hyper = model.draw_hyper(rng, size=shape[0] * shape[1]).reshape(*shape, -1)
    below = np.exp(model.log_count_prior(model.derive(hyper)[..., 0])).cumsum(axis=-1)[..., :-1]
    counts = np.sum(rng.random((*shape, 1)) > below, axis=-1)
    catalogs = model.draw_sources(rng, hyper, model.max_sources)
    return build_posterior(problem, Draws(hyper, catalogs, counts, rng.uniform(*model.efac, shape)))


def engine_without_hyperprior(problem: Problem) -> Posterior:
    """Moves that leave out π(Λ) keep to each prior's support, and are flat within it."""
    model = problem.model
    flat = dict(zip(model.names, map(tuple, model.bounds.tolist()), strict=True))
    settings = model.settings.model_copy(update={"priors": flat})
    return sample(
        replace(problem, model=Model(settings, SignalSettings(), model.background.settings, model.noise))
    )


def engine_without_factorial(problem: Problem) -> Posterior:
    """Leaving 1/k! out of the catalog prior multiplies the posterior by k!, so resample by that."""
    right, chains, rng = sample(problem), problem.settings.chains, problem.task_stream(1000)
    counts = right.draws["k"]
    catalogs = np.zeros((len(counts), problem.model.max_sources), SOURCE)
    present = np.arange(problem.model.max_sources) < counts[:, None]
    for name in SOURCE_FIELDS:
        catalogs[name][present] = right.sources[name]
    hyper = np.column_stack([right.draws[name] for name in problem.model.names])

    weights = special.factorial(counts).reshape(chains, -1).cumsum(axis=1)
    length = weights.shape[1]
    marks = (np.arange(length) + rng.random()) / length
    kept = np.array(
        [np.searchsorted(row, marks * row[-1]) + chain * length for chain, row in enumerate(weights)]
    )
    wrong = build_posterior(
        problem, Draws(hyper[kept], catalogs[kept], counts[kept], right.draws["efac"][kept])
    )
    return replace(wrong, converged=right.converged, reasons=right.reasons)
