"""Small campaigns for tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ptarate.campaigns.analysis import Analysis
from ptarate.config.load import merge
from ptarate.data.array import Array
from ptarate.likelihood.interface import Points
from ptarate.model.settings import parse_campaign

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


def red_noise_analysis(pulsars=3, **sections):
    """Sampled red noise beside the example's background, on a simulated array with a noise dictionary."""
    plain = analysis(f"{EXAMPLES / 'loud_mergers.py'}", {"pulsars": pulsars, "toas": 40, "precision_ns": 300})
    noisy = [replace(p, noise_dictionary={f"{p.name}_simulated_efac": 1.0}) for p in plain.array.pulsars]
    content = {
        "population": {"model": plain.campaign.population.model, "max_sources": 2},
        "background": {"modes": 4},
        "noise": {"red_noise": {"modes": 5, "log10_A": [-15.5, -13.5], "gamma": [2, 5]}, "glitches": False},
    }
    return Analysis(parse_campaign(merge(content, sections)), Array(tuple(noisy)))
