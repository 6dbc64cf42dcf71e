"""The `rates` block of a fit's summary."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ptarate.base.files import to_json
from ptarate.base.streams import Stage, stream
from ptarate.data.array import Array
from ptarate.data.noise.terms import PulsarNoise
from ptarate.engines.interface import Problem
from ptarate.engines.posterior import Posterior
from ptarate.model.cosmology import redshift
from ptarate.model.hierarchy import Model
from ptarate.results.rates.candidate import candidate
from ptarate.results.rates.density import rate_density, total_rate
from ptarate.results.rates.evidence import bayes_factor
from ptarate.results.rates.states import hyper_at, spread_rows
from ptarate.results.rates.strain import LEVEL, strain_limits

_DRAWS = 20_000
_CURVE_SHARE = 10  # a curve costs about this many local rates
_MASSES, _DISTANCES = 25, 12
_QUANTILES = {"q05": 0.05, "q16": 0.16, "q50": 0.5, "q84": 0.84, "q95": 0.95}
_PRIOR_DOMINATED_FACTOR = 1.25


def summarize(
    array: Array, noise: Sequence[PulsarNoise], problem: Problem, posterior: Posterior
) -> dict[str, Any]:
    """Fit for JSON. `posterior` holds all the draws, and `array` the residuals of `problem`."""
    model = problem.model
    prior_rng, bayes_rng, strain_rng = (
        stream(problem.seed, Stage.LIMITS, problem.realization, i) for i in range(3)
    )
    size, prior = model.affordable(_DRAWS), model.draw_before_data(prior_rng, _DRAWS)
    prior_lambda, prior = model.derive(prior)[:, 0], prior[:size]
    drawn, few = (hyper_at(model, posterior, spread_rows(posterior, n)) for n in (size, size // _CURVE_SHARE))

    nearest = np.array(model.domain.distance_mpc[:1])
    (first, last), (start, end) = array.span_mjd, model.t0_mjd
    start = start if start < last else first  # the limits are on ramps, which show only within the data
    rates: dict[str, Any] = {
        "level": LEVEL,
        "assumed_count": None if model.count == "free" else model.count,
        "lambda": _limits(posterior.draws["lambda"], prior_lambda),
        "local_rate": {
            **_limits(*(total_rate(model, hyper, nearest) for hyper in (drawn, prior))),
            "unit": "Mpc^-3 Gyr^-1",
            "redshift": redshift(nearest)[0],
            "chirp_mass": model.domain.chirp_mass,
        },
        "bayes_factor": bayes_factor(problem, posterior, prior_lambda, bayes_rng),
        "density": _densities(model, {"posterior": few, "prior": prior[: size // _CURVE_SHARE]}),
        "strain_limit": strain_limits(problem, posterior, (max(first, start), min(last, end)), strain_rng),
        "candidate": candidate(array, noise, problem, posterior),
    }
    if not model.signal.is_ramp:
        from ptarate.results.rates.merger_trials import MergerTrials

        rates["loudest_merger"] = MergerTrials(problem, posterior, strain_rng).loudest(array, noise)
    x, y, z = array.positions.T
    rates["strain_limit"]["sky"]["pulsars"] = np.column_stack([np.arctan2(y, x) % (2 * np.pi), np.arcsin(z)])
    return json.loads(to_json(rates))


def _limits(posterior: np.ndarray, prior: np.ndarray) -> dict[str, Any]:
    limit, prior_limit = float(np.quantile(posterior, LEVEL)), float(np.quantile(prior, LEVEL))
    dominated = prior_limit / _PRIOR_DOMINATED_FACTOR <= limit <= prior_limit * _PRIOR_DOMINATED_FACTOR
    return {
        "median": np.median(posterior),
        "limit": limit,
        "prior_limit": prior_limit,
        "prior_dominated": dominated,
    }


def _densities(model: Model, samples: dict[str, np.ndarray]) -> dict[str, Any]:
    masses = np.geomspace(*model.domain.chirp_mass, _MASSES)
    distances = np.linspace(*model.domain.distance_mpc, _DISTANCES)
    by_mass: dict[str, Any] = {"log10_chirp_mass": np.log10(masses), "unit": "Mpc^-3 Gyr^-1 dex^-1"}
    by_redshift: dict[str, Any] = {"redshift": redshift(distances), "unit": "Mpc^-3 Gyr^-1"}
    for name, hyper in samples.items():
        by_mass[name] = _bands(rate_density(model, hyper, masses, distances[:1])[:, :, 0])
        by_redshift[name] = _bands(total_rate(model, hyper, distances))
    return {"mass": by_mass, "redshift": by_redshift}


def _bands(curves: np.ndarray) -> dict[str, np.ndarray]:
    return {name: np.quantile(curves, level, axis=0) for name, level in _QUANTILES.items()}
