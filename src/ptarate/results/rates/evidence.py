"""The Bayes factor for at least one merger against none: the posterior odds over the prior odds.

Where the chains often visit both cases, the posterior odds are their share of visits. Where mergers are too
rare for that, they follow from adding a burst to the draws:

    P(k ≥ 1 | data) = E[1(k < max_sources) λ / (k + 1) ⟨L(catalog + burst) / L(catalog)⟩],

where E is over the posterior, and ⟨⟩ over the bursts of that draw's own population.
"""

from typing import Any, NamedTuple

import numpy as np

from ptarate.engines.convergence import mean_ess
from ptarate.engines.interface import Problem
from ptarate.engines.montecarlo import SHARED_ERROR
from ptarate.engines.posterior import Posterior
from ptarate.model.hierarchy import Model
from ptarate.model.populations.shapes import gauss_legendre
from ptarate.results.rates.states import along_polarizations, hyper_at, lattice, point_at

_STATES, _PLACES, _POLARIZATIONS, _INCLINATIONS = 32, 768, 20, 12
_STRAIN_STEP = 0.07  # in ln h, between the knots of ln⟨L ratio⟩
_LEAST_EMPTY = 30  # effective draws without a merger, from which to average λ
_GOOD_COUNT_ERROR = 0.1
_LARGEST_LOG_RATIO = 300.0  # keeps squares finite; far below it the chains' visits decide


class Estimate(NamedTuple):
    value: float
    relative_error: float


def bayes_factor(
    problem: Problem, posterior: Posterior, prior_lambda: np.ndarray, rng: np.random.Generator
) -> dict[str, Any] | None:
    """None if the count is fixed. If no draw is empty, the value is a 95% lower limit."""
    model, draws = problem.model, posterior.draws
    if model.count != "free" or model.max_sources == 0 or not prior_lambda.any():
        return None
    chance = _chance_of_any(model, prior_lambda)
    prior_error = chance.std() / np.sqrt(len(chance)) / (chance.mean() * (1 - chance.mean()))
    prior_odds = chance.mean() / (1 - chance.mean())

    if posterior.p_k[0] == 0:
        # With n independent draws and none empty, P(k = 0) < 3/n at 95%.
        independent = min(_ess(posterior, draws[name]) for name in ("k", "log_likelihood"))
        method, (odds, error) = "lower limit", (independent / 3, None)
    else:
        method, (odds, relative) = _posterior_odds(problem, posterior, rng)
        error = float(odds / prior_odds * np.hypot(relative, prior_error))
    found = {
        "value": float(odds / prior_odds),
        "error": error,
        "method": method,
        "posterior_probability": 1.0 if error is None else float(odds / (1 + odds)),
        "prior_probability": float(chance.mean()),
        "includes_background": model.background.tied,
        "given_background": None,
        "given_background_error": None,
    }
    if model.background.tied and error is not None and (unsearched := _unsearched_odds(model, posterior)):
        # The background alone moves λ, and with it the odds. This is what the search for bursts adds.
        found["given_background"] = given = float(odds / unsearched.value)
        found["given_background_error"] = float(given * np.hypot(relative, unsearched.relative_error))
    return found


def _unsearched_odds(model: Model, posterior: Posterior) -> Estimate | None:
    """The prior odds of a merger, averaged over the draws that hold none. None if those are too few."""
    empty = posterior.draws["k"] == 0
    if empty.mean() * _ess(posterior, empty) < _LEAST_EMPTY:
        return None
    chance = _chance_of_any(model, posterior.draws["lambda"])
    odds = empty * chance / (1 - chance)
    if not odds.any():
        return None
    error = _error_of_mean(posterior, odds / odds.mean() - empty / empty.mean())
    return Estimate(odds.mean() / empty.mean(), error)


def _chance_of_any(model: Model, rate: np.ndarray) -> np.ndarray:
    return np.exp(model.log_count_prior(rate)[:, 1:]).sum(axis=1)


def _posterior_odds(problem: Problem, posterior: Posterior, rng: np.random.Generator) -> tuple[str, Estimate]:
    counted = counted_odds(posterior)
    if counted.relative_error < _GOOD_COUNT_ERROR or counted.value > 1:
        return "visits", counted
    added = insertion_odds(problem, posterior, rng)
    # Random places can miss a narrow peak that the chains have found.
    missed = counted.value > 0 and counted.value * (1 - 3 * counted.relative_error) > added.value
    return (
        ("visits", counted)
        if missed or counted.relative_error < added.relative_error
        else ("insertion", added)
    )


def counted_odds(posterior: Posterior) -> Estimate:
    """From the engine's own P(k)."""
    none, some = posterior.p_k[0], sum(posterior.p_k[1:])
    shared = posterior.diagnostics.get(SHARED_ERROR, {}).get("k=0 probability")
    error = shared or _error_of_mean(posterior, posterior.draws["k"] == 0)
    return Estimate(some / none, error / (none * some) if error and some else np.inf)


def insertion_odds(problem: Problem, posterior: Posterior, rng: np.random.Generator) -> Estimate:
    """From the formula above. Draws are picked in proportion to their λ, which may span decades."""
    counts = posterior.draws["k"]
    weights = (counts < problem.model.max_sources) * posterior.draws["lambda"] / (counts + 1)
    picks = (np.arange(_STATES) + rng.random(_STATES)) / _STATES * weights.sum()
    rows = np.searchsorted(np.cumsum(weights), picks).clip(max=len(weights) - 1)
    if problem.model.signal.is_ramp:
        ratios = np.array([_mean_likelihood_ratio(problem, posterior, row, rng) for row in rows])
    else:
        from ptarate.results.rates.merger_trials import MergerTrials

        ratios = np.array(list(map(MergerTrials(problem, posterior, rng).mean_likelihood_ratio, rows)))
    none = posterior.p_k[0]
    from_draws = _error_of_mean(posterior, weights / weights.mean() - (counts == 0) / none)
    from_bursts = ratios.std(ddof=1) / np.sqrt(len(ratios)) / ratios.mean() if ratios.any() else 0.0
    return Estimate(weights.mean() * ratios.mean() / none, np.hypot(from_draws, from_bursts))


def _mean_likelihood_ratio(
    problem: Problem, posterior: Posterior, row: int, rng: np.random.Generator
) -> float:
    """⟨L ratio⟩ for one draw: by quadrature in strain and polarization, at random epochs and positions."""
    from scipy.interpolate import PchipInterpolator

    model = problem.model
    epoch, height, turn = lattice(rng, _PLACES, 3).T
    t0_mjd = model.t0_mjd[0] + epoch * np.ptp(model.t0_mjd)
    b, gram = problem.fast.probe(point_at(problem, posterior, row), t0_mjd, 2 * height - 1, 2 * np.pi * turn)
    x, w = along_polarizations(b, gram, np.pi * (np.arange(_POLARIZATIONS) + rng.random()) / _POLARIZATIONS)
    log_strains, shares = _strain_distribution(model, hyper_at(model, posterior, row))
    knots = np.arange(log_strains.min(), log_strains.max() + 2 * _STRAIN_STEP, _STRAIN_STEP)
    # Ratios below e^−50 count for nothing, and underflow is slow.
    ratios = [np.exp((h * x - h * h / 2 * w).clip(-50, _LARGEST_LOG_RATIO)).mean() for h in np.exp(knots)]
    # Interpolating the ratio is exact for any slope of the population, where binning its strains is not.
    return float(shares @ np.exp(PchipInterpolator(knots, np.log(ratios))(log_strains)))


def _strain_distribution(model: Model, hyper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ln h at the nodes of a quadrature over the domain, and the population's share of bursts at each."""
    sizes = {"chirp_mass": 96, "distance_mpc": 12, "mass_ratio": 4}
    nodes, weights = zip(*(model.quadrature(name, size) for name, size in sizes.items()), strict=True)
    shares = (model.density_grid(hyper, *nodes) * np.einsum("i,j,k", *weights)).ravel()
    low, high = model.cos_inclination
    cosines, by_cosine = gauss_legendre((low, high), _INCLINATIONS) if low < high else ([low], [1.0])
    shares = np.outer(shares, by_cosine).ravel()
    return np.log(model.signal.strain(*np.ix_(*nodes, cosines)).ravel()), shares / shares.sum()


def _ess(posterior: Posterior, values: np.ndarray) -> float:
    values = values.astype(float)
    if np.ptp(values) == 0:
        return len(values)
    chains = len(np.unique(posterior.draws["chain"]))
    ess = mean_ess(values.reshape(chains, -1))
    return min(ess, len(values)) if np.isfinite(ess) else 1.0


def _error_of_mean(posterior: Posterior, values: np.ndarray) -> float:
    return float(values.std() / np.sqrt(_ess(posterior, values)))
