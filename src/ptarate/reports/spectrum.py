"""The background's spectrum, and the corner plot of its parameters."""

from typing import Any

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, PAGE, RED, TRUTH, legend_above, panels
from ptarate.reports.triangle import triangle

BANDS = {"90%": ("q05", "q95", 0.22), "68%": ("q16", "q84", 0.4)}
VIOLIN_BINS = 48


def spectrum(result: FitResult) -> Plot | None:
    """Violins where each mode has a variance of its own, and otherwise bands."""
    block, background = result.fit.extras.get("background"), result.model.background
    if not block:
        return None
    frequency_hz, bands = np.array(block["frequency_hz"]), block["log10_rho"]
    columns = [f"log10_rho_{i}" for i in range(len(frequency_hz))]
    figure, (axes,) = panels(1, 1, 2.4, PAGE)
    nanohertz, violins = 1e9 * frequency_hz, set(columns) <= set(background.names)
    if violins:
        for centre, name in zip(nanohertz, columns, strict=True):
            counts, edges = np.histogram(result.posterior.draws[name], VIOLIN_BINS)
            smooth = np.convolve(counts, [1, 2, 1], "same") / np.convolve(
                np.ones(VIOLIN_BINS), [1, 2, 1], "same"
            )
            half, middles = 0.45 * nanohertz[0] * smooth / smooth.max(), (edges[1:] + edges[:-1]) / 2
            axes.fill_betweenx(middles, centre - half, centre + half, color=BLUE, alpha=0.55, linewidth=0)
        axes.plot(nanohertz, bands["q50"], "k_", markersize=4, label="posterior median")
    else:
        axes.plot(nanohertz, bands["q50"], ".-", color=BLUE, markersize=3, label="posterior median")
        for level, (low, high, alpha) in BANDS.items():
            axes.fill_between(
                nanohertz, bands[low], bands[high], color=BLUE, alpha=alpha, linewidth=0, label=level
            )
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xticks([x for x in (1, 2, 5, 10, 20, 50, 100, 200) if nanohertz[0] <= x <= nanohertz[-1]])
        axes.xaxis.set_minor_formatter("")
    numbers: dict[str, Any] = {"frequency_hz": frequency_hz, **bands}
    truth = result.true_values
    if truth.keys() >= {*background.names, *["log10_A"] * background.has_amplitude} and truth:
        values = [truth[name] for name in background.names]
        variances = background.mode_variances(1 / frequency_hz[0], truth.get("log10_A", np.nan), values)
        numbers["truth"] = np.log10(variances) / 2
        style = {"color": RED, "marker": "x", "linestyle": "", "markersize": 4} if violins else TRUTH
        axes.plot(nanohertz, numbers["truth"], label="truth", **style)
    axes.set(xlabel="frequency [nHz]", ylabel=r"$\log_{10}(\rho\,/\,\mathrm{s})$")
    legend_above(figure, axes)
    caption = (
        "The background's spectrum: ρ is the rms of each sine and each cosine coefficient of the residuals."
    )
    caption += " Each violin is the posterior of one mode." * violins
    return Plot("spectrum", figure, caption, [numbers], result.posterior.converged)


def spectrum_corner(result: FitResult) -> Plot | None:
    """The amplitude against the slope, and any other parameter that all modes share."""
    background, draws = result.model.background, result.posterior.draws
    shared = [name for name in background.names if background.origins[name][1] is None]
    names = [
        name for name in dict.fromkeys(["log10_A", *shared]) if name in draws and np.ptp(draws[name]) > 0
    ]
    if not names or not background.present:
        return None
    truths = {name: np.array(result.true_values[name]) for name in names if name in result.true_values}
    pooled = {name: np.append(draws[name], truths.get(name, [])) for name in names}
    limits = {name: (v.min() - np.ptp(v) / 12, v.max() + np.ptp(v) / 12) for name, v in pooled.items()}
    samples = {"posterior": {name: draws[name] for name in names}}
    figure = triangle(
        samples, {name: result.label(name) for name in names}, limits, truths, bins=30, smooth=1.0
    )
    caption = "The posterior of the background's amplitude at a frequency of 1/year"
    caption += "." if len(names) == 1 else " and of its shape, with smoothed 68 and 95% contours."
    return Plot("spectrum_corner", figure, caption, [samples["posterior"]], result.posterior.converged)
