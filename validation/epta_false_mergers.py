"""python validation/epta_false_mergers.py DATA FIT [REALIZATIONS]

The SNR of the whole merger that fits best where there is none, which is what `loudest_merger` must be judged against.
Each realization has the TOAs of EPTA DR2, and the background and the red noise of one draw of FIT, the fit of
config/examples/epta_dr2_merger.yaml. The search is told that noise, and is that of a fit.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

import ptarate
from ptarate.campaigns.analysis import Analysis
from ptarate.model.catalog import SOURCE
from ptarate.model.settings import load_campaign
from ptarate.results.rates.merger_trials import MergerTrials
from ptarate.results.rates.wording import UNEXPLAINED_MERGER_SNR
from ptarate.simulation.realization import simulate
from ptarate.simulation.truth import Truth

CONFIG = Path(__file__).parents[1] / "config" / "examples" / "epta_dr2_merger.yaml"


def loudest_in_noise(analysis, posterior, realization):
    rng, array = np.random.default_rng(realization), analysis.array
    row = rng.choice(np.flatnonzero(posterior.draws["k"] == 0))
    draw = {name: values[row] for name, values in posterior.draws.items()}
    red_noise = {
        pulsar.name: (draw[f"{pulsar.name}_red_noise_log10_A"], draw[f"{pulsar.name}_red_noise_gamma"])
        for pulsar in array.pulsars
    }
    truth = Truth({}, {"log10_A": draw["log10_A"]}, np.zeros(0, SOURCE), 1.0, red_noise)
    residuals_s = simulate(analysis.model, array, analysis.noise, truth, 1, realization).residuals_s
    known = replace(posterior, draws={name: np.full(2, value) for name, value in draw.items()}, glitches={})
    trials = MergerTrials(analysis.problem(residuals_s, realization), known, rng)
    return trials.loudest(array.with_residuals(residuals_s), analysis.noise)


def main(data, fit, realizations="100"):
    analysis = Analysis(load_campaign(CONFIG), ptarate.load_array(data))
    result, snrs = ptarate.load_fit(fit), []
    for realization in range(int(realizations)):
        found = loudest_in_noise(analysis, result.posterior, realization)
        snrs.append(found["snr"] if found else 0.0)
        print(realization, found, flush=True)
    print("Median, 90% and largest SNR:", np.quantile(snrs, [0.5, 0.9, 1]).round(1))
    real = result.summary["rates"]["loudest_merger"]["snr"]
    for words, level in (("the warning's threshold", UNEXPLAINED_MERGER_SNR), ("that of the data", real)):
        print(f"{np.sum(np.array(snrs) > level)} of {len(snrs)} lie above {words}, {level:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
