"""Recovered and injected sources: the epoch against the mass and against the distance."""

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, ORANGE, legend_above, panels

NAMES = ("t0_mjd", "log10_chirp_mass", "distance_mpc")


def recovery(result: FitResult) -> Plot | None:
    found, true = result.sources, result.true_sources
    if len(found["t0_mjd"]) == 0 and not true:
        return None
    figure, axes = panels(2, 2, 2.3)
    alpha = float(np.clip(1500 / max(len(found["t0_mjd"]), 1), 0.15, 0.8))
    for panel, name in zip(axes, NAMES[1:], strict=True):
        panel.plot(
            found["t0_mjd"],
            found[name],
            ".",
            color=BLUE,
            ms=2 + 3 * alpha,
            mew=0,
            alpha=alpha,
            rasterized=True,
        )
        panel.plot(
            [], [], ".", color=BLUE, label=f"mergers in {len(result.posterior.draws['k'])} posterior draws"
        )
        if true:
            panel.plot(
                true["t0_mjd"], true[name], "*", color=ORANGE, mec="black", mew=0.5, ms=10, label="injected"
            )
        panel.set(xlabel=result.label("t0_mjd"), ylabel=result.label(name))
    legend_above(figure, axes[0])
    series = {"posterior": found, "truth": true}
    numbers = [{"series": key} | {name: each[name] for name in NAMES} for key, each in series.items() if each]
    fixes = "Where the oscillation does not fix the mass, a merger" if "phase" in found else "A burst"
    caption = (
        f"Each merger of each posterior draw, for one data set. {fixes} fixes its epoch and its strain, which "
        "leaves mass and distance to trade against each other. Scattered points are mergers too quiet to see."
    )
    return Plot("recovery", figure, caption, numbers, result.posterior.converged)
