"""Small campaigns for tests."""

from pathlib import Path

import numpy as np

from ptarate.analysis import Analysis
from ptarate.config.load import merge, parse_campaign
from ptarate.likelihood.interface import Points

EXAMPLES = Path(__file__).parents[2] / "examples"


def analysis(model="toy", array=None, **sections):
    """An analysis on 6 pulsars of 60 TOAs. Sections of a campaign file go on top, and `array` on that."""
    content = {
        "array": {"pulsars": 6, "toas": 60} | (array or {}),
        "population": {"model": model},
        "background": {"modes": 8},
    }
    return Analysis(parse_campaign(merge(content, sections)))


def problem(analysis, realization=0):
    return analysis.problem(analysis.simulate(realization).residuals_s, realization)


def prior_points(model, rng, counts, efac=(0.8, 1.3)):
    """Points from the prior, with these counts."""
    counts = np.asarray(counts)
    hyper = model.draw_hyper(rng, size=len(counts))
    catalogs = model.draw_sources(rng, hyper, max(counts.max(), 1))
    return Points(catalogs, counts, rng.uniform(*efac, len(counts)), model.derive(hyper)[:, 1])
