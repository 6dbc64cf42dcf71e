"""Check forecasts against plain simulation, and their stated errors against their scatter.

    PYTHONPATH=tests python validation/forecasts.py CHECK [CHECK ...]

`paper` is `middleton` on the paper's array; `ramp`, `memory` and `merger` are that signal on a small array; `scatter`
repeats one forecast with 20 seeds; and a folder of pulsars, such as EPTA DR2, is checked with its sampled red noise.
"""

import sys
from typing import Any

import numpy as np
from support.forecasts import deviations, plain_forecast

from ptarate.campaigns.analysis import load_array
from ptarate.campaigns.forecast_setup import Setup, set_up
from ptarate.config.load import merge
from ptarate.engines.draws import make_points
from ptarate.model.settings import parse_campaign

MIDDLETON = {"population": {"model": "middleton"}}
SMALL = {"array": {"pulsars": 6, "toas": 100, "precision_ns": 30}, "background": {"modes": 30}}
# Plain simulation needs loud mergers to be common, wherever it cannot afford millions of SNRs.
HEAVY = {"population": {"priors": {"log10_n0": [-8, -6], "alpha": [-1, -0.5], "log10_m_star": [9.2, 9.5]}}}


def opened(*blocks: dict[str, Any]) -> Setup:
    content = MIDDLETON
    for block in blocks:
        content = merge(content, block)
    campaign = parse_campaign(content)
    return set_up(campaign, load_array(campaign), None)


def compare(
    name: str, setup: Setup, threshold: float, states: int, sources: int, screen: bool = False
) -> None:
    """With `screen`, a ramp gets no SNR if its strain is under half of what the best of 4000 needs in quieter noise."""
    analysis, rng = setup.analysis, np.random.default_rng(1)
    model, problem = analysis.model, analysis.problem([p.residuals_s for p in analysis.array.pulsars])

    def one_by_one(catalog: np.ndarray, owner: np.ndarray, *noise: Any) -> np.ndarray:
        """The `snr` that a fit reports, for a catalog of each source alone."""
        own = (None if values is None else values[owner] for values in noise)
        return problem.fast.snr(make_points(problem, catalog[:, None], np.ones(len(owner)), *own, None))

    def screened(catalog: np.ndarray, owner: np.ndarray, *noise: Any) -> np.ndarray:
        edges, some = np.linspace(*model.log10_A_limits, 9)[:-1], catalog[:4000]
        unit = [(np.ones(1), np.array([edge]), None, None) for edge in edges]
        best = np.array([max(one_by_one(some, np.zeros(4000, int), *each) / some["strain"]) for each in unit])
        rows = catalog["strain"] * best[np.digitize(noise[1][owner], edges) - 1] > threshold / 2
        snr = np.zeros(len(catalog))
        snr[rows] = one_by_one(catalog[rows], owner[rows], *noise)
        return snr

    def by_state(catalog: np.ndarray, owner: np.ndarray, *noise: Any) -> np.ndarray:
        """Each state of sampled red noise costs a dense solve, which its sources share."""
        snr = np.zeros(len(catalog))
        for state in np.unique(owner):
            point = make_points(problem, catalog[:1, None], np.zeros(1), *(v[[state]] for v in noise), None)
            snr[owner == state] = problem.fast.snr_alone(point, catalog[owner == state])
        return snr

    snr_of = screened if screen else by_state if model.noise.red_noise.sampled else one_by_one
    catalogs = sources / (states * model.derive(model.draw_hyper(rng, size=20_000))[:, 0].mean())
    rows = plain_forecast(analysis, snr_of, threshold, rng, states, int(catalogs))
    found, error = setup.forecast(threshold, 0.03), rows[:, 1].std() / np.sqrt(states)
    print(
        f"{name}, SNR {threshold:g}: forecast {found.p_any:.3e} ± {found.p_any_error / found.p_any:.1%}, "
        f"simulation {rows[:, 1].mean():.3e} ± {error / rows[:, 1].mean():.1%}, "
        f"{deviations(found, rows)[1]:+.1f}σ apart"
    )


def scatter(seeds: int = 20) -> None:
    first = opened(SMALL).analysis
    found = [
        set_up(first.campaign.model_copy(update={"seed": seed}), first.array, None).forecast(7, 0.03)
        for seed in range(1, seeds + 1)
    ]
    chance, error = np.array([(each.p_any, each.p_any_error) for each in found]).T
    pulls = (chance - chance.mean()) / error
    print(
        f"{seeds} seeds: {chance.mean():.3e}, stated error {error.mean() / chance.mean():.1%}, scatter "
        f"{chance.std(ddof=1) / chance.mean():.1%}, largest deviation {np.abs(pulls).max():.1f}σ"
    )


if __name__ == "__main__":
    for check in sys.argv[1:]:
        if check == "paper":
            compare(check, opened(), 7, 400_000, 4_000_000, screen=True)
        elif check == "scatter":
            scatter()
        elif check in ("ramp", "memory", "merger"):
            compare(check, opened(SMALL, HEAVY, {"signal": {"model": check}}), 3, 20_000, 60_000)
        else:
            compare(check, opened(HEAVY, {"array": {"path": check}}), 3, 800, 80_000)
