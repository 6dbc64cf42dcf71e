"""The posteriors of several engines for one data set, one over the other."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import SERIES, TRUTH, legend_above, panels, plain

BINS = 12
HATCHES = ("", "/////", ".....")


def by_engine(folders: Iterable[Path]) -> dict[str, FitResult]:
    return {result.campaign.sampler.engine: result for result in map(FitResult, folders)}


def overlay(results: Mapping[str, FitResult]) -> Plot:
    """The keys name the engines, of which there are at most three."""
    first = next(iter(results.values()))
    names = [*first.free_names, "k"]
    figure, axes = panels(len(names), min(len(names), 5), 1.4)
    bounds = dict(zip(first.model.names, first.model.priors.bulk, strict=True))
    spans = {}
    for name in first.free_names:
        values = np.hstack([bounds[name], *(result.fit.posterior.draws[name] for result in results.values())])
        spans[name] = values.min(), values.max()
    numbers: list[dict[str, Any]] = []
    for number, (engine, result) in enumerate(results.items()):
        (colour, dashes), posterior = SERIES[number], result.fit.posterior
        for panel, name in zip(axes, names[:-1], strict=False):
            density, edges = np.histogram(posterior.draws[name], BINS, spans[name], density=True)
            panel.stairs(
                density,
                edges,
                baseline=None,
                color=colour,
                linestyle=dashes,
                linewidth=1.1,
                label=plain(engine),
            )
            numbers.append(
                {"engine": engine, "quantity": name, "x": (edges[1:] + edges[:-1]) / 2, "y": density}
            )
        counts, width = np.arange(len(posterior.p_k)), 0.84 / len(results)
        centres = counts + width * (number + 0.5) - 0.42
        axes[-1].bar(centres, posterior.p_k, width, color=colour, hatch=HATCHES[number], ec="white", lw=0)
        numbers.append({"engine": engine, "quantity": "k", "x": counts, "y": posterior.p_k})
    for panel, name in zip(axes, names, strict=True):
        panel.set(xlabel=first.label(name), ylim=(0, None))
        if name in first.true_values:
            panel.axvline(first.true_values[name], label="truth", **TRUTH)
    axes[0].set_ylabel("posterior density")
    axes[-1].set(ylabel="$P(k)$", xticks=counts[:: len(counts) // 9 + 1])
    legend_above(figure, axes[0])
    caption = f"One data set, fitted by each engine: {', '.join(results)}."
    return Plot("crosscheck", figure, caption, numbers, all(r.posterior.converged for r in results.values()))
