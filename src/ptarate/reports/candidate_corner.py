"""The posterior of the candidate merger: its mass, distance, inclination, position and epoch."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.source_corner import FEWEST_SOURCES
from ptarate.reports.triangle import triangle

NAMES = ("log10_chirp_mass", "distance_mpc", "mass_ratio", "cos_inclination", "cos_theta", "phi", "t0_mjd")
_SAME_EPOCH = 0.1  # of the range, which counts as much as a radian on the sky or a factor of e in Mc / D
_SHOWN = (0.002, 0.998)


def _gaps(sources: Mapping[str, np.ndarray], found: Mapping[str, Any], days: float) -> np.ndarray:
    """How unlike the candidate each source is."""
    sines = np.sqrt((1 - sources["cos_theta"] ** 2) * (1 - found["cos_theta"] ** 2))
    cosine = sources["cos_theta"] * found["cos_theta"] + sines * np.cos(sources["phi"] - found["phi"])
    size = (
        10 ** sources["log10_chirp_mass"]
        / sources["distance_mpc"]
        * found["distance_mpc"]
        / found["chirp_mass"]
    )
    return (
        ((sources["t0_mjd"] - found["t0_mjd"]) / (_SAME_EPOCH * days)) ** 2
        + 2 * (1 - cosine)
        + np.log(size) ** 2
    )


def candidate_corner(result: FitResult, found: Mapping[str, Any]) -> Plot | None:
    """None for the paper's ramp, whose report has the sources pooled."""
    sources, true, table = result.sources, result.true_sources, result.posterior.sources
    if "cos_inclination" not in sources:
        return None
    days = np.ptp(result.model.t0_mjd)
    order = np.lexsort((_gaps(sources, found, days), table["draw"], table["chain"]))
    rows = order[
        np.unique(np.column_stack([table["chain"], table["draw"]])[order], axis=0, return_index=True)[1]
    ]
    if len(rows) < FEWEST_SOURCES:
        return None
    sample = {name: sources[name][rows] for name in NAMES if np.ptp(sources[name][rows]) > 0}
    truths = {name: true[name][[_gaps(true, found, days).argmin()]] for name in sample if name in true}
    limits = {}
    for name, values in sample.items():
        shown = np.append(np.quantile(values, _SHOWN), truths.get(name, []))
        limits[name] = (shown.min(), shown.max())
    labels = {name: result.label(name) for name in sample}
    figure = triangle({"posterior of the candidate": sample}, labels, limits, truths, bins=24, smooth=1)
    numbers = [{"series": "posterior", **sample}, *([{"series": "truth", **truths}] if truths else [])]
    caption = (
        "The candidate's mass, distance, inclination, position and epoch: from each draw, the merger that is most like "
        "it. The contours hold 68 and 95%, and are smoothed."
    )
    return Plot("candidate_corner", figure, caption, numbers, result.posterior.converged)
