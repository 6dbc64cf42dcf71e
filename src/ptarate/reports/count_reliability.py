"""How often a number of mergers is the true one, against the probability that the posterior gave it."""

import numpy as np
from scipy import special

from ptarate.reports.plot import Plot
from ptarate.reports.results import EnsembleResult
from ptarate.reports.style import BLUE, COLUMN, panels

EDGES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])


def count_forecasts(result: EnsembleResult) -> tuple[np.ndarray, np.ndarray]:
    """P(k), and whether k was the true count: both realizations × counts."""
    stated = np.array([record["p_k"] for record in result.fitted])
    return stated, np.arange(stated.shape[1]) == np.array([[record["k_true"]] for record in result.fitted])


def count_reliability(result: EnsembleResult) -> Plot:
    stated, true = (values.ravel() for values in count_forecasts(result))
    _, group, cases = np.unique(np.digitize(stated, EDGES), return_inverse=True, return_counts=True)
    mean, hits = np.bincount(group, stated) / cases, np.bincount(group, true)
    # Jeffreys' interval, which stays wide when a bin holds few cases.
    low, high = (special.betaincinv(hits + 0.5, cases - hits + 0.5, tail) for tail in (0.025, 0.975))
    low, high = np.where(hits == 0, 0, low), np.where(hits == cases, 1, high)

    figure, (axes,) = panels(1, 1, 2.5, COLUMN)
    axes.plot([0, 1], [0, 1], "k", linewidth=0.7, label="calibrated")
    axes.vlines(mean, low, high, color=BLUE, linewidth=0.9)
    axes.plot(mean, hits / cases, "o", color=BLUE, markersize=4, label=result.size)
    axes.set(xlabel="stated probability $P(k)$", ylabel="share of cases in which $k$ was true")
    figure.legend(loc="outside upper center", ncols=2)
    caption = (
        "Every P(k) of every realization, grouped by size, against how often it came true. Bars hold 95%."
    )
    numbers = {"stated": mean, "cases": cases, "observed": hits / cases, "low": low, "high": high}
    return Plot("count_reliability", figure, caption, [numbers])
