"""The corner plot of the sources of all draws, pooled."""

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.triangle import triangle

FEWEST_SOURCES = 200  # contours of fewer are noise


def source_corner(result: FitResult) -> Plot | None:
    if len(result.sources["t0_mjd"]) < FEWEST_SOURCES:
        return None
    sample = {name: values for name, values in result.sources.items() if np.ptp(values) > 0}
    truths = {name: values for name, values in result.true_sources.items() if name in sample}
    limits = {}
    for name, values in sample.items():
        shown = np.append(values, truths.get(name, []))
        limits[name] = (shown.min(), shown.max())
    labels = {name: result.label(name) for name in sample}
    figure = triangle({"posterior, all mergers pooled": sample}, labels, limits, truths, bins=40, smooth=1)
    numbers = [{"series": "posterior", **sample}, *([{"series": "truth", **truths}] if truths else [])]
    caption = (
        "The mergers of all draws, pooled over their number, for one data set. The 68 and 95% contours are "
        "smoothed over a fortieth of each axis, so a loud merger is better located than it looks."
    )
    return Plot("source_corner", figure, caption, numbers, result.posterior.converged)
