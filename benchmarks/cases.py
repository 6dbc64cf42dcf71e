"""The data sets that are timed."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ptarate.campaigns.analysis import Analysis
from ptarate.engines.interface import Problem
from ptarate.likelihood.interface import Points
from ptarate.model.settings import load_campaign
from ptarate.simulation.realization import Realization

CAMPAIGNS = Path(__file__).parents[1] / "config" / "campaigns"


class Case(NamedTuple):
    analysis: Analysis
    data: Realization | None  # None for measured residuals
    problem: Problem

    def points(self, n: int, vary: str) -> Points:
        """The truth with one source moved, or with the background's amplitude changed."""
        truth, rng = self.data.truth, np.random.default_rng(0)
        catalogs, log10_A = np.tile(truth.catalog, (n, 1)), np.full(n, truth.derived.get("log10_A", np.nan))
        if vary == "source":
            catalogs["t0_mjd"][:, 0] += rng.normal(0, 20, n)
            catalogs["phi"][:, 0] += rng.normal(0, 0.05, n)
        else:
            log10_A += rng.normal(0, 0.02, n)
        return Points(catalogs, np.full(n, len(truth.catalog)), np.ones(n), log10_A)

    def check(self, peer: str, points: Points, values: np.ndarray, tolerance: float = 1e-4) -> None:
        """A speed means nothing unless both give the same answer."""
        ours = self.problem.fast.log_likelihood(points)
        gap = np.abs((ours - ours[0]) - (values - values[0])).max()
        if not gap < tolerance:
            raise AssertionError(f"{peer} differs from the fast likelihood by {gap:.2g} in ln L")


def load(name: str, **overrides: Any) -> Case:
    analysis = Analysis(load_campaign(CAMPAIGNS / f"{name}.yaml", overrides))
    data = analysis.simulate(0)
    return Case(analysis, data, analysis.problem(data.residuals_s))
