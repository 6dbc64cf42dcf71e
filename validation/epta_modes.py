"""EPTA DR2's amplitude and rate limit with `background.modes: auto` and with 60, beside their Monte Carlo errors.

    python validation/epta_modes.py DATA

It runs one block of each chain, and leaves out the dense solves, on which neither depends.
"""

import sys

import numpy as np
from arviz_stats.base import array_stats

from ptarate.campaigns.analysis import Analysis
from ptarate.engines import native
from ptarate.engines.interface import NoCheckpoint
from ptarate.model.settings import parse_campaign

QUANTILES = [("log10_A", 0.05), ("log10_A", 0.5), ("log10_A", 0.95), ("rate", 0.95)]


def measure(data: str, modes: str | int) -> np.ndarray:
    """Rows of a quantile and its error."""
    content = {"array": {"path": data}, "population": {"model": "middleton"}, "background": {"modes": modes}}
    analysis = Analysis(parse_campaign(content | {"sampler": {"min_ess": 800, "native": {"block": 80_000}}}))
    problem = analysis.problem([pulsar.residuals_s for pulsar in analysis.array.pulsars])
    draws = np.array([native.run_task(problem, chain, NoCheckpoint())["draws_head"] for chain in range(4)])
    print(
        f"{analysis.model.background.modes} modes: R-hat of log10 A {array_stats.rhat(draws['log10_A']):.3f}"
    )
    errors = [array_stats.mcse(draws[name], method="quantile", prob=level) for name, level in QUANTILES]
    return np.column_stack([[np.quantile(draws[name], level) for name, level in QUANTILES], errors])


def main(data: str) -> int:
    auto, most = measure(data, "auto"), measure(data, 60)
    sigmas = (auto[:, 0] - most[:, 0]) / np.hypot(auto[:, 1], most[:, 1])
    for (name, level), one, other, gap in zip(QUANTILES, auto, most, sigmas, strict=True):
        print(
            f"{name} {level:.0%}: {one[0]:.5g} ± {one[1]:.1g} and {other[0]:.5g} ± {other[1]:.1g}, {gap:+.1f} errors"
        )
    return int(np.abs(sigmas).max() > 3)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
