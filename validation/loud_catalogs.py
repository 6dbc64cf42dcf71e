"""Do loud catalogs mix? Four chains from the prior, on 50 seeded catalogs and the paper's toy array.

Each catalog has one to six bursts, with SNRs log-uniform from 5 to 300. In every fifth one, two bursts are 60 days
apart. Agreement alone could hide a mode that all chains miss, so the truth's ln L is compared with the draws'.

    python validation/loud_catalogs.py [first last]
"""

import sys
import time

import numpy as np

from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.likelihood.fast import FastLikelihood
from ptarate.likelihood.interface import Points
from ptarate.model.settings import parse_campaign
from ptarate.simulation.realization import simulate
from ptarate.simulation.truth import Truth

HYPER = {"lambda": 2.0, "alpha": 0.0, "beta": 1.5, "kappa": -4.0}
CANDIDATES = 4000


def loud_catalog(analysis: Analysis, fast: FastLikelihood, index: int) -> tuple[np.ndarray, np.ndarray]:
    """Sources inside the domain, scaled in mass to the wanted SNRs."""
    rng, model = np.random.default_rng([1, index]), analysis.model
    paired = index % 5 == 0
    targets = np.exp(rng.uniform(np.log(5), np.log(300), max(1 + index % 6, 2 * paired)))
    if index % 10 == 0:
        targets[0] = 300
    catalog: list[np.ndarray] = []
    for target in targets:
        found = model.draw_sources(rng, list(HYPER.values()), CANDIDATES)
        if paired and len(catalog) == 1:
            found["t0_mjd"] = catalog[0]["t0_mjd"] + 60
        ones = np.ones(CANDIDATES)
        scale = target / fast.snr(Points(found[:, None], ones.astype(int), ones, ones))
        found["chirp_mass"] *= scale
        found["strain"] *= scale
        low, high = model.domain.chirp_mass
        catalog.append(found[(low < found["chirp_mass"]) & (found["chirp_mass"] < high)][0])
    return np.array(catalog), targets


def main(first: int = 0, last: int = 50) -> int:
    analysis = Analysis(parse_campaign({"population": {"model": "toy"}}))
    fast = analysis.problem([pulsar.residuals_s for pulsar in analysis.array.pulsars]).fast
    passed, costs, worst = 0, [], 1.0
    for index in range(first, last):
        catalog, snrs = loud_catalog(analysis, fast, index)
        truth = Truth(HYPER, {"lambda": HYPER["lambda"]}, catalog, 1.0)
        start = time.process_time()
        data = simulate(analysis.model, analysis.array, analysis.noise, truth, analysis.campaign.seed, index)
        problem = analysis.problem(data.residuals_s, index)
        posterior = sample(problem)
        costs.append(time.process_time() - start)
        rhat = max(row["rhat"] or 1 for row in posterior.parameters.values())
        drawn = posterior.draws["log_likelihood"]
        gap = (analysis.truth_values(truth, problem)["log_likelihood"] - drawn.mean()) / drawn.std()
        passed, worst = passed + (posterior.converged and gap < 4), max(worst, rhat)
        print(
            f"{index:3d} converged={posterior.converged!s:5} R-hat={rhat:.4f} truth's ln L {gap:+.1f} sd "
            f"stages={posterior.diagnostics['stages']} {costs[-1]:5.1f} s SNR {np.sort(snrs).round()}",
            *posterior.reasons[:1],
            flush=True,
        )
    print(f"{passed} of {last - first} pass; largest R-hat {worst:.4f}")
    print(f"CPU seconds: median {np.median(costs):.1f}, largest {max(costs):.1f}")
    return int(passed < last - first)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
