"""The catalog intensity in chirp mass and in distance, and P(k)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ptarate.model.hierarchy import Model
from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, TRUTH, legend_above, panels

BANDS = {99.7: 0.15, 95: 0.25, 68: 0.45}  # the credible level in percent, and its opacity
POINTS = 40
CURVES = 2000  # each costs thousands of evaluations of the density
MOST_DECADES = 12  # an exponential cut-off would otherwise flatten all else
Y_LABELS = {
    "log10_chirp_mass": r"$d\lambda\,/\,d\log_{10}\mathcal{M}$ [dex$^{-1}$]",
    "distance_mpc": r"$d\lambda\,/\,dD_\mathrm{L}$ [Mpc$^{-1}$]",
}


def intensity(result: FitResult) -> Plot:
    model, domain, truth = result.model, result.campaign.population.domain, result.true_values
    light, heavy = np.log10(domain.chirp_mass)
    grids = np.linspace(light, heavy, POINTS), np.linspace(*domain.distance_mpc, POINTS)
    most = model.affordable(CURVES)
    draws = np.column_stack([result.fit.posterior.draws[name] for name in model.names])
    draws = draws[np.linspace(0, len(draws) - 1, min(most, len(draws))).astype(int)]
    posterior = _curves(model, draws, grids)
    prior = _curves(model, np.vstack([_extremes(model, most // 4), draws[:1]]), grids)
    known = all(name in truth for name in model.names)
    true = _curves(model, np.array([[truth[name] for name in model.names]]), grids)[0] if known else None

    figure, axes = panels(3, 3, 1.95)
    numbers: list[dict[str, Any]] = []
    for index, (name, y_label) in enumerate(Y_LABELS.items()):
        curves = _summarize(posterior[:, index], prior[:, index], None if true is None else true[index])
        _draw_curves(axes[index], grids[index], curves)
        axes[index].set(xlabel=result.label(name), ylabel=y_label)
        numbers.append({"panel": name, "x": grids[index], **curves})
    numbers.append(_draw_counts(axes[2], result))
    for letter, panel in zip("abc", axes, strict=True):
        panel.set_title(f"({letter})", loc="left", pad=3)
    legend_above(figure, axes[0])
    caption = (
        "The expected number of mergers in one data set against (a) chirp mass and (b) luminosity distance, "
        f"from {len(draws)} draws, with the range that the prior allows. (c) The probability of each number."
    )
    return Plot("intensity", figure, caption, numbers, result.posterior.converged)


def _curves(model: Model, points: np.ndarray, grids: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    """points × (mass, distance) × grid."""
    return model.derive(points)[:, :1, None] * np.stack(model.marginals(points, *grids), axis=1)


def _extremes(model: Model, tries: int) -> np.ndarray:
    """Points of the prior, mostly on the faces and corners of its bulk, where the envelope is reached."""
    share = np.clip(np.random.default_rng(0).uniform(-1, 2, (tries, len(model.names))), 0, 1)
    low, high = model.priors.bulk.T
    points = np.unique(np.clip(low + share * (high - low), low, high), axis=0)
    return points[np.isfinite(model.log_hyperprior(points))]


def _summarize(posterior: np.ndarray, prior: np.ndarray, truth: np.ndarray | None) -> dict[str, np.ndarray]:
    curves = {"median": np.median(posterior, axis=0)}
    for level in BANDS:
        edges = np.percentile(posterior, [50 - level / 2, 50 + level / 2], axis=0)
        curves[f"low_{level}"], curves[f"high_{level}"] = edges
    allowed = np.vstack([prior, posterior])
    curves |= {"prior_low": allowed.min(axis=0), "prior_high": allowed.max(axis=0)}
    return curves if truth is None else curves | {"truth": truth}


def _draw_curves(axes: Axes, x: np.ndarray, curves: dict[str, np.ndarray]) -> None:
    axes.plot(x, curves["median"], color=BLUE, label="posterior median")
    for level, alpha in BANDS.items():
        edges = curves[f"low_{level}"], curves[f"high_{level}"]
        axes.fill_between(x, *edges, color=BLUE, alpha=alpha, linewidth=0, label=f"{level}%")
    axes.plot(x, curves["prior_low"], "k:", linewidth=0.9, label="prior envelope")
    axes.plot(x, curves["prior_high"], "k:", linewidth=0.9)
    if "truth" in curves:
        axes.plot(x, curves["truth"], label="truth", **TRUTH)
    axes.set_xlim(x[0], x[-1])
    if (top := curves["prior_high"].max()) > 0:
        axes.set_yscale("log")
        axes.set_ylim(max(curves["prior_low"].min(), top / 10**MOST_DECADES) / 2, top * 2)
        axes.minorticks_off()


def _draw_counts(axes: Axes, result: FitResult) -> dict[str, Any]:
    p_k = result.posterior.p_k
    counts = np.arange(len(p_k))
    axes.bar(counts, p_k, color=BLUE, alpha=0.7)
    axes.set(
        xlabel="number of mergers $k$", ylabel="$P(k)$", ylim=(0, 1.03), xticks=counts[:: len(p_k) // 9 + 1]
    )
    numbers = {"panel": "k", "x": counts, "probability": p_k}
    if "k" in result.true_values:
        axes.axvline(result.true_values["k"], **TRUTH)
        numbers["truth"] = (counts == result.true_values["k"]).astype(int)
    return numbers
