"""From an engine's chains to a `Posterior`, with the convergence checks that all engines share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ptarate.engines.convergence import Convergence, diagnose, shortfall
from ptarate.engines.posterior import Posterior
from ptarate.likelihood.interface import Points
from ptarate.model.constants import DAY_S

if TYPE_CHECKING:
    from ptarate.engines.interface import Problem

# The sums of `position_diagnostics` are there to show separate modes. They also jump whenever a burst briefly splits in
# two, and holding them to 1.01 made such fits ten times longer.
_MAX_PLACE_RHAT = 1.05


class Draws(NamedTuple):
    """Equally weighted states. Every array starts with chains × draws."""

    hyper: np.ndarray
    catalogs: np.ndarray
    counts: np.ndarray
    efac: np.ndarray
    red_noise: np.ndarray | None = None
    spectrum: np.ndarray | None = None  # the background's sampled parameters
    glitches: np.ndarray | None = None


def red_noise_columns(pulsars: Sequence[str], values: np.ndarray) -> dict[str, np.ndarray]:
    """Named columns from an array that ends with pulsars × (log10_A, gamma)."""
    return {
        f"{pulsar}_red_noise_{name}": values[..., p, i]
        for p, pulsar in enumerate(pulsars)
        for i, name in enumerate(("log10_A", "gamma"))
    }


def catalog_columns(problem: Problem, catalogs: np.ndarray, counts: np.ndarray) -> dict[str, np.ndarray]:
    """What a calibration tests of the sources, which have no labels. Each is zero for an empty catalog.

    The data see a ramp's strain alone, so only these test the priors behind it. The *brightest* merger is that with
    the largest Mc / D.
    """
    present = np.arange(catalogs.shape[-1]) < counts[..., None]
    total = np.where(present, catalogs["distance_mpc"], 0).sum(axis=-1)
    columns = {"mean_distance_mpc": total / np.maximum(counts, 1)}
    if "cos_inclination" in problem.model.signal.fields:
        with np.errstate(all="ignore"):  # absent sources may hold anything
            brightness = np.where(present, catalogs["chirp_mass"] / catalogs["distance_mpc"], 0)
            each = {"log10_chirp_mass": np.log10(catalogs["chirp_mass"])}
        if np.ptp(problem.model.cos_inclination):
            each["cos_inclination"] = catalogs["cos_inclination"]
        brightest = present & (brightness == brightness.max(axis=-1, keepdims=True, initial=0))
        brightest &= brightest.cumsum(axis=-1) == 1
        columns |= {f"brightest_{name}": np.where(brightest, each[name], 0).sum(axis=-1) for name in each}
    return columns


def position_diagnostics(problem: Problem, draws: Draws) -> dict[str, Convergence | None]:
    """Do the chains agree on where the bursts are? With few pulsars, two places can have the same ln L.

    Sources have no labels, so these are sums over each catalog. The weights go roughly as the SNR, which makes
    every detectable burst count, beside however loud another.
    """
    sources, data = draws.catalogs, problem.fast.data
    present = np.arange(sources.shape[-1]) < draws.counts[..., None]
    x, cos_theta, phi, strain = (
        np.where(present, values, 0)
        for values in (
            np.clip((sources["t0_mjd"] - data.origin_mjd) / data.span_days, 0, 1),
            *(sources[name] for name in ("cos_theta", "phi", "strain")),
        )
    )
    weights, sin_theta = strain * (x * (1 - x)) ** 1.5, np.sqrt(1 - cos_theta**2)
    if (
        not problem.model.signal.is_ramp
    ):  # the oscillation shows face-on too, and before a merger past the data
        mass, distance = (np.where(present, sources[name], 1) for name in ("chirp_mass", "distance_mpc"))
        weights = mass ** (5 / 3) / distance * x**1.5
    terms = {
        "epochs": x - 0.5,
        "sky x": sin_theta * np.cos(phi),
        "sky y": sin_theta * np.sin(phi),
        "sky z": cos_theta,
    }
    return {f"the bursts' {name}": diagnose((weights * term).sum(axis=-1)) for name, term in terms.items()}


def shortfalls(
    problem: Problem, columns: Mapping[str, Convergence | None], places: Mapping[str, Convergence | None]
) -> list[str]:
    """Every reason against convergence."""
    reasons = [shortfall(*item, problem.settings.min_ess) for item in columns.items()]
    reasons += [shortfall(*item, min_ess=0, max_rhat=_MAX_PLACE_RHAT) for item in places.items()]
    return [reason for reason in reasons if reason]


def parameter_columns(problem: Problem, draws: Draws) -> dict[str, np.ndarray]:
    """Every column but those that need the likelihood, each as chains × draws."""
    model = problem.model
    derived = model.derive(draws.hyper)
    columns = {name: draws.hyper[..., i] for i, name in enumerate(model.names)}
    columns["lambda"] = derived[..., 0]
    spectrum = np.zeros((*draws.counts.shape, 0)) if draws.spectrum is None else draws.spectrum
    if model.background.has_amplitude:
        columns["log10_A"] = model.background.log10_A(derived[..., 1], spectrum)
    columns |= {name: spectrum[..., i] for i, name in enumerate(model.background.names)}
    columns |= {"efac": np.asarray(draws.efac, float), "k": np.asarray(draws.counts, np.int64)}
    if draws.glitches is not None:
        columns["n_glitches"] = np.count_nonzero(draws.glitches["slope"], axis=-1)
    return (
        columns if draws.red_noise is None else columns | red_noise_columns(problem.pulsars, draws.red_noise)
    )


def make_points(
    problem: Problem,
    catalogs: np.ndarray,
    counts: np.ndarray,
    efac: np.ndarray,
    predicted: np.ndarray,
    red_noise: np.ndarray | None,
    spectrum: np.ndarray | None,
    glitches: np.ndarray | None,
) -> Points:
    """Rows of states, with the log10 A that the population has `predicted`, as the likelihood takes them."""
    background, span_s = problem.model.background, problem.fast.data.span_days * DAY_S
    values = np.zeros((len(counts), 0)) if spectrum is None else spectrum
    shape = np.array([background.shape(span_s, row) for row in values]) if background.shape_is_free else None
    log10_A = background.log10_A(predicted, values)
    return Points(catalogs, counts.astype(np.int64), efac.astype(float), log10_A, red_noise, shape, glitches)


def to_points(problem: Problem, draws: Draws) -> Points:
    """The draws of all chains, one after another."""
    hyper, catalogs, counts, efac = map(np.concatenate, draws[:4])
    red_noise, spectrum, glitches = (
        None if values is None else np.concatenate(values) for values in draws[4:]
    )
    predicted = (
        problem.model.derive(hyper)[:, 1] if problem.model.background.tied else np.full(len(hyper), np.nan)
    )
    return make_points(problem, catalogs, counts, efac, predicted, red_noise, spectrum, glitches)


def _summary(values: np.ndarray, found: Convergence | None) -> dict[str, float | None]:
    q05, q50, q95 = np.quantile(values, [0.05, 0.5, 0.95]).tolist()
    moments = (float(values.mean()), float(values.std(ddof=1))) if found else (q50, 0.0)
    checks = [value if np.isfinite(value) else None for value in found or [np.nan] * 3]
    names = ("mean", "sd", "q05", "q50", "q95", *Convergence._fields)
    return dict(zip(names, (*moments, q05, q50, q95, *checks), strict=True))


def _glitch_table(problem: Problem, draws: Draws) -> dict[str, np.ndarray]:
    if draws.glitches is None:
        return {}
    chain, draw, _ = present = np.nonzero(draws.glitches["slope"])
    found = draws.glitches[present]
    columns = {name: found[name].copy() for name in ("t0_mjd", "slope")}
    return {
        "chain": chain.copy(),
        "draw": draw.copy(),
        "pulsar": np.array(problem.pulsars)[found["pulsar"]],
    } | columns


def build_posterior(
    problem: Problem,
    draws: Draws,
    reasons: Sequence[str] = (),
    diagnostics: Mapping[str, Any] | None = None,
    p_k: Sequence[float] | None = None,
    evaluated: np.ndarray | None = None,
) -> Posterior:
    """`reasons` are the engine's own against convergence; `p_k` replaces the draws' frequencies.

    `evaluated` holds ln L and the SNR of all the draws, in two rows, where the engine has them already.
    """
    from ptarate.engines.fit_warnings import fit_warnings

    chains, length = draws.counts.shape
    columns = parameter_columns(problem, draws)
    points = to_points(problem, draws)
    counts, catalogs = points.counts, points.catalogs
    results = problem.fast.evaluate(points) if evaluated is None else evaluated
    columns["log_likelihood"], columns["snr"] = (values.reshape(chains, length) for values in results)
    columns |= catalog_columns(problem, draws.catalogs, columns["k"])

    found = {name: diagnose(values) for name, values in columns.items()}
    reasons = [*reasons, *shortfalls(problem, found, position_diagnostics(problem, draws))]
    chain, draw = np.divmod(np.arange(len(counts)), length)
    row, position = np.nonzero(np.arange(catalogs.shape[1]) < counts[:, None])
    sources = catalogs[row, position]
    frequencies = np.bincount(counts, minlength=problem.model.max_sources + 1) / len(counts)
    return Posterior(
        draws={"chain": chain, "draw": draw} | {name: values.ravel() for name, values in columns.items()},
        sources={"chain": chain[row], "draw": draw[row]}
        | {name: sources[name].copy() for name in problem.model.signal.fields},
        p_k=tuple(map(float, frequencies if p_k is None else p_k)),
        parameters={name: _summary(values, found[name]) for name, values in columns.items()},
        converged=not reasons,
        reasons=tuple(reasons),
        warnings=tuple(fit_warnings(problem, columns, points)),
        diagnostics=dict(diagnostics or {}),
        glitches=_glitch_table(problem, draws),
    )
