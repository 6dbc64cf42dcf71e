"""Signs that a converged posterior may still answer the wrong question."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ptarate.likelihood.interface import Points
from ptarate.likelihood.layout import LOG10_STRAIN_UNIT, MOMENT_0, STRAIN_UNIT
from ptarate.model.priors.tabulated import TAIL, Tabulated
from ptarate.model.priors.vector import PriorVector

if TYPE_CHECKING:
    from ptarate.engines.interface import Problem

_FLATTEST = 2.0  # γ, in extrapolating a spectrum
_NEAR_THE_CUT = 100 * TAIL


def too_few_modes(problem: Problem, points: Points) -> Iterator[str]:
    """At its highest mode, the median draw's background must be under the fixed noise of the average pulsar.

    It must also be under that of each pulsar that has no sampled red noise at higher modes to take up the rest.
    """
    tables, modes = problem.fast.tables, problem.model.background.modes
    top = [2 * modes - 2, 2 * modes - 1]
    shape = tables.background_variance[None, : 2 * modes : 2] if points.shape is None else points.shape
    power = np.nan_to_num(10 ** (2 * (points.log10_A - LOG10_STRAIN_UNIT)), nan=1) / points.efac**2
    spectrum, weights = np.median(shape * power[:, None], axis=0), tables.mode_gram[:, top, top].mean(axis=1)
    excess = spectrum[-1] * weights[tables.red_count <= 2 * modes].max(initial=weights.mean())
    if excess > 1:
        middle = max(modes // 2, 1)
        gamma = max(np.log(spectrum[middle - 1] / spectrum[-1]) / np.log(max(modes / middle, 2)), _FLATTEST)
        yield (
            f"At its highest mode ({modes}) the background still has {excess:.1f} times the power of the white "
            "noise. The power left out can pass for bursts and bias the amplitude: raise background.modes to "
            f"{int(np.ceil(modes * excess ** (1 / gamma)))} or more."
        )


def _misfit(problem: Problem, log_likelihood: np.ndarray, points: Points) -> Iterator[str]:
    typical = [np.argsort(log_likelihood)[len(log_likelihood) // 2]]
    point = Points._make(None if values is None else values[typical] for values in points)
    dof = problem.fast.data.dof
    reduced = problem.fast.chi2(point) / dof
    if abs(reduced - 1) > max(0.1, 6 * np.sqrt(2 / dof)):
        yield (
            f"The noise model does not fit: χ² per degree of freedom is {reduced:.3g}. That biases the background "
            "and the bursts. `ptarate inspect` shows which pulsars; mend their noise, or give noise.efac a range."
        )


def _rounding(problem: Problem, points: Points) -> Iterator[str]:
    """The timing model cancels most of a ramp, and what rounding leaves grows as the strain squared."""
    tables, data = problem.fast.tables, problem.fast.data
    sources = points.catalogs[np.arange(points.catalogs.shape[1]) < points.counts[:, None]]
    reach = np.maximum(1 - (sources["t0_mjd"] - data.origin_mjd) / data.span_days, 0)
    weight = tables.rows[tables.row_start[:-1] + MOMENT_0].sum() / points.efac.min() ** 2
    if np.max((sources["strain"] / STRAIN_UNIT * reach) ** 2, initial=0) * weight * 1e-16 > 0.1:
        yield (
            f"Some bursts are so loud (strain {sources['strain'].max():.1g}) that rounding shifts ln L. Narrow "
            "population.domain: a lower chirp mass, a larger distance, or epochs within the data."
        )


def _far_tails(priors: PriorVector, columns: Mapping[str, np.ndarray]) -> Iterator[str]:
    """An unbounded prior is cut far out, which matters only if the data pull the draws that far."""
    for name, prior in zip(priors.names, priors.distributions, strict=True):
        if isinstance(prior, Tabulated):
            below, above = prior.share_below(np.quantile(columns[name], [0.01, 0.99]))
            for share, is_open, end in zip((below, 1 - above), prior.open_ends, prior.support, strict=True):
                if is_open and share < _NEAR_THE_CUT:
                    yield (
                        f"The data pull {name} far into the tail of its prior, which is cut at {end:.4g}. Check "
                        f"{priors.key}.{name}, or give it a `range` that reaches further."
                    )


def fit_warnings(problem: Problem, columns: Mapping[str, np.ndarray], points: Points) -> Iterator[str]:
    yield from _misfit(problem, columns["log_likelihood"].ravel(), points)
    if problem.model.signal.is_ramp:
        yield from _rounding(problem, points)
    for priors in (problem.model.priors, problem.model.background.priors):
        yield from _far_tails(priors, columns)
    model, efac = problem.model, float(np.median(columns["efac"]))
    if model.has_background:
        yield from too_few_modes(problem, points)
    full = float(np.mean(columns["k"] == model.max_sources))
    if model.count == "free" and model.max_sources > 0 and full > 0.1:
        yield (
            f"{full:.0%} of the draws hold the most mergers allowed ({model.max_sources}). If the data may hold "
            "more, raise population.max_sources."
        )
    if (
        "n_glitches" in columns
        and (full := float(np.mean(columns["n_glitches"] == problem.glitches.most))) > 0.1
    ):
        yield (
            f"{full:.0%} of the draws hold the most glitches allowed ({problem.glitches.most}). Look for noise that "
            "the model lacks, or raise noise.glitches.max_count."
        )
    low, high = model.efac
    if low < high and min(efac / low, high / efac) - 1 < 1 / np.sqrt(2 * problem.fast.data.dof):
        yield f"EFAC ({efac:.3g}) presses on the edge of its prior. Check the noise model, or widen noise.efac."
    log10_A = columns.get("log10_A")
    if model.background.tied and log10_A is not None and np.ptp(log10_A) > 0:
        gap = np.abs(np.median(log10_A) - np.array(model.log10_A_limits)).min()
        if gap < np.std(log10_A):
            yield "The background's amplitude presses on population.limits.log10_A, which then shapes the result."
