"""Before a run: does a population agree with itself? If not, every posterior would be quietly wrong."""

from functools import partial

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.streams import Stage, stream
from ptarate.model.hierarchy import Model
from ptarate.model.priors.reach import check_allowed, check_reach

_AXES = ("chirp_mass", "distance_mpc", "mass_ratio")
_POINTS = 5
_DRAWS = 4000
_NORM_TOLERANCE = 2e-3
# Standard errors. Some 150 comparisons are made, so a sound population trips this once in a million checks.
_THRESHOLD = 5.8
_GRIDS = ((40, 20, 10), (160, 64, 24))


def check_population(model: Model) -> None:
    """Compare the density, its norm and the sampler at a few points of the prior."""
    rng, owner = stream(0, Stage.PRIOR), type(model.population).__name__
    check_allowed(model.priors, model.population.allowed, owner)
    _ = model.prior  # a method that cannot be compiled is no fault of the priors
    check_reach(model.priors, partial(_fault_at, model), f"the population {owner}")
    try:
        rows = model.priors.draw(rng, 64)
        _check_derived(model, rows)
        _check_rate_factor(model, rows)
        for hyper in model.draw_hyper(rng, size=_POINTS):
            _check_point(model, hyper, rng)
    except InputError as error:
        raise InputError(f"The population {owner} cannot be used. {error}") from None
    except Exception as error:
        raise InputError(f"The population {owner} raised {type(error).__name__}: {error}") from error


def _where(model: Model, hyper: np.ndarray) -> str:
    return "At " + ", ".join(f"{name} = {value:.4g}" for name, value in zip(model.names, hyper, strict=True))


def _fault_at(model: Model, hyper: np.ndarray) -> str | None:
    """Why the population is undefined here, or None. A rate that underflows, or overflows a limit, is no fault."""
    try:
        with np.errstate(all="ignore"):
            rate, log10_A, log_norm = model.derive(hyper)
    except InputError:
        raise
    except Exception as error:
        return f"derive raised {type(error).__name__}: {error}"
    if not (0 <= rate < np.inf or rate > model.lambda_limits[1]):
        return f"derive gives λ = {rate:g}, which is no expected count"
    if not np.isfinite(log_norm) and (rate, log_norm) != (0, -np.inf):
        return f"derive gives ln N = {log_norm:g} over population.domain"
    if model.population.background and not log10_A < np.inf:
        return f"derive gives log10 A = {log10_A:g}, although the class sets `background = True`"
    return None


def _check_rate_factor(model: Model, rows: np.ndarray) -> None:
    """The sampler relies on the declaration: it derives with the factor at 1, and scales."""
    if (i := model.rate_factor) is None:
        return
    unit, factors = rows.copy(), rows[:, i]
    unit[:, i] = 0
    found, at_unit = model.derive(rows), model.derive(unit)
    sources = model.draw_sources(np.random.default_rng(0), rows, 1)
    density, unit_density = (model.log_source_density(sources, each) for each in (rows, unit))
    claims = {
        "λ must be proportional to 10^{}": (found[:, 0], 10**factors * at_unit[:, 0], 0.0),
        "A² must be proportional to 10^{}": (found[:, 1], at_unit[:, 1] + factors / 2, 1e-9),
        "ln N must not depend on {}": (found[:, 2], at_unit[:, 2], 1e-9),
        "log_density must not depend on {}": (density, unit_density, 1e-9),
    }
    for claim, (value, expected, margin) in claims.items():
        if not np.allclose(value, expected, rtol=1e-10, atol=margin, equal_nan=True):
            raise InputError(
                f"It declares log10_rate_factor = {model.names[i]!r}, so {claim.format(model.names[i])}, which does "
                "not hold. Mend that, or remove the declaration."
            )


def _check_derived(model: Model, rows: np.ndarray) -> None:
    for hyper, (rate, log10_A, log_norm) in zip(rows, model.derive(rows), strict=True):
        where = f"{_where(model, hyper)}, derive gives"
        if not (0 <= rate < np.inf and np.isfinite(log_norm)) or np.isinf(log10_A):
            raise InputError(
                f"{where} λ = {rate:g}, log10 A = {log10_A:g} and ln N = {log_norm:g}. Check population.priors and "
                "population.domain."
            )
        if model.population.background and np.isnan(log10_A):
            raise InputError(f"{where} log10 A = nan, although the class sets `background = True`.")
        if not model.population.background and not np.isnan(log10_A):
            raise InputError(f"{where} log10 A = {log10_A:g}. Set `background = True`, or return NaN for it.")
        for name, value in (("lambda", rate), ("log10_A", log10_A)):
            if name in model.names and not np.isclose(hyper[model.names.index(name)], value, rtol=1e-9):
                raise InputError(
                    f"{where} {value:g} for {name}, which differs from the hyperparameter of that name."
                )


def _features(model: Model, coordinates: tuple[np.ndarray, ...]) -> dict[str, np.ndarray]:
    """Smooth bounded functions of a source, whose means describe each marginal and the correlations."""
    angles = {}
    for name, values in zip(_AXES, coordinates, strict=True):
        low, high = getattr(model.domain, name)
        if low < high:
            angles[name] = np.pi * np.log(values / low) / np.log(high / low)
    features = {f"{name}#{n}": np.cos(n * angle) for name, angle in angles.items() for n in (1, 2, 3, 4)}
    pairs = [(one, other) for one in angles for other in angles if one < other]
    return features | {
        f"{one} with {other}#": np.cos(angles[one]) * np.cos(angles[other]) for one, other in pairs
    }


def _check_point(model: Model, hyper: np.ndarray, rng: np.random.Generator) -> None:
    where, sources = _where(model, hyper), model.draw_sources(rng, hyper, _DRAWS)
    once, again = (model.draw_sources(np.random.default_rng(0), hyper, 4) for _ in range(2))
    if once.tobytes() != again.tobytes():
        raise InputError("Its sample method must draw from `rng` alone, or no result could be repeated.")
    for name in _AXES:
        low, high = getattr(model.domain, name)
        outside = sources[name][~((low <= sources[name]) & (sources[name] <= high))]
        if len(outside):
            raise InputError(
                f"{where}, sample returns {name} = {outside[0]:.17g}, outside population.domain [{low:g}, {high:g}]."
            )
    if not np.all(np.isfinite(model.log_source_density(sources, hyper))):
        raise InputError(
            f"{where}, its sampler disagrees with its density, which is zero or NaN at some draws."
        )
    fault = None
    for nodes in _GRIDS:  # a narrow density may need the finer grid
        fault = _compare(model, hyper, sources, nodes)
        if fault is None:
            return
    raise InputError(f"{where}, {fault}")


def _compare(model: Model, hyper: np.ndarray, sources: np.ndarray, nodes: tuple[int, ...]) -> str | None:
    points, weights = zip(*map(model.quadrature, _AXES, nodes), strict=True)
    mass = model.density_grid(hyper, *points) * np.einsum("i,j,k->ijk", *weights)
    if not abs(mass.sum() - 1) < _NORM_TOLERANCE:
        return (
            f"its density is not normalized: it integrates to {mass.sum():.4g} over the domain. exp(log_density) / N "
            "must be per dex of chirp mass, per Mpc and, unless that is fixed, per unit mass ratio."
        )
    drawn = _features(model, tuple(sources[name] for name in _AXES))
    for name, feature in _features(model, np.ix_(*points)).items():
        mean = np.sum(mass * feature) / mass.sum()
        error = np.sqrt(max(np.sum(mass * (feature - mean) ** 2), drawn[name].var()) / _DRAWS)
        if abs(drawn[name].mean() - mean) > _THRESHOLD * error:
            return (
                f"its sampler disagrees with its density in {name.split('#')[0]}, by "
                f"{abs(drawn[name].mean() - mean) / error:.0f} standard errors over {_DRAWS} draws."
            )
    return None
