"""python validation/mergers.py [CASE ...]

Fits 20 whole mergers at SNR 10 to 50 with the sampler's defaults, the number of mergers unknown. Their chirp masses run
from 1e9 to 1e10, and every second one lies under a background. At least 19 must converge with the true mass in the 99%
interval. The array has 10 pulsars of 150 TOAs. Its noise is scaled to give each SNR, and the background with it: at
200 ns, log10 A is −14.6.
"""

import sys
import time

import numpy as np

from ptarate.campaigns.analysis import Analysis
from ptarate.engines import sample
from ptarate.model.catalog import SOURCE
from ptarate.model.settings import parse_campaign
from ptarate.results.rates.states import point_at

CASES = 20


def analysis_of(source, background, scale):
    content = {
        "array": {"pulsars": 10, "toas": 150, "precision_ns": 200 * scale},
        "signal": {"model": "merger"},
        "population": {"model": "toy", "domain": {"chirp_mass": [1e8, 2e10]}},
        "injection": {"sources": [source]},
    }
    if background:
        content["background"] = {"priors": {"log10_A": [-18, -13]}}
        content["injection"]["hyperparameters"] = {"log10_A": -14.6 + np.log10(scale)}
    return Analysis(parse_campaign(content))


def cases():
    rng = np.random.default_rng(1)
    snrs = rng.permutation(np.linspace(10, 50, CASES))
    for case, (mass, snr) in enumerate(zip(np.geomspace(1e9, 1e10, CASES // 2).repeat(2), snrs, strict=True)):
        ranges = {"t0_mjd": (53800, 57800), "cos_theta": (-1, 1), "phi": (0, 2 * np.pi), "psi": (0, np.pi)}
        ranges |= {"mass_ratio": (1, 7), "cos_inclination": (-1, 1), "phase": (0, np.pi)}
        source = {name: rng.uniform(*ends) for name, ends in ranges.items()}
        yield (
            source | {"chirp_mass": mass, "distance_mpc": np.cbrt(rng.uniform(100**3, 1000**3))},
            case % 2,
            snr,
        )


def problem_of(source, background, snr, case):
    analysis = analysis_of(source, background, 1)
    data = analysis.simulate(case)
    scale = analysis.truth_values(data.truth, analysis.problem(data.residuals_s))["snr"] / snr
    analysis = analysis_of(source, background, scale)
    return analysis.problem(analysis.simulate(case).residuals_s, case)


def loudest_masses(problem, posterior):
    """The chirp mass of each draw's loudest merger."""
    table = posterior.sources
    sources = np.zeros(len(table["draw"]), SOURCE)
    for name in SOURCE.names:
        sources[name] = table[name]
    snr = problem.fast.snr_alone(point_at(problem, posterior, 0), sources)
    order = np.lexsort((-snr, table["draw"], table["chain"]))
    first = np.unique(np.column_stack([table["chain"], table["draw"]])[order], axis=0, return_index=True)[1]
    return sources["chirp_mass"][order[first]]


def main(chosen):
    good = 0
    for case, (source, background, snr) in enumerate(cases()):
        if case in chosen:
            problem, start = problem_of(source, background, snr, case), time.process_time()
            posterior = sample(problem)
            seconds, mass = time.process_time() - start, source["chirp_mass"]
            low, high = np.quantile(loudest_masses(problem, posterior), [0.005, 0.995])
            good += (passed := posterior.converged and low <= mass <= high)
            print(
                f"{case:2} {'background' if background else 'white':10} SNR {snr:4.1f}  Mc {mass:.2e} in "
                f"({low:.2e}, {high:.2e})  {posterior.diagnostics['stages']} stages  {seconds:4.0f} s  "
                f"{'ok' if passed else 'FAILS'} {'; '.join(posterior.reasons)}",
                flush=True,
            )
    print(f"{good} of {len(chosen)}")
    return good >= 0.95 * len(chosen)


if __name__ == "__main__":
    sys.exit(not main(list(map(int, sys.argv[1:])) or range(CASES)))
