"""python validation/epta_reach.py DATA FIT

How far away EPTA DR2 would see a merger of equal masses, with each signal: the distance at which half of all epochs,
positions and orientations give an SNR above 7. The noise is that of a typical draw of FIT, the fit of
config/examples/epta_dr2_merger.yaml.
"""

import sys
from pathlib import Path

import numpy as np

import ptarate
from ptarate.campaigns.analysis import Analysis
from ptarate.likelihood.fast import FastLikelihood
from ptarate.model.cosmology import redshift
from ptarate.model.settings import load_campaign
from ptarate.model.signals.registry import SIGNALS
from ptarate.results.rates.states import point_at

CONFIG = Path(__file__).parents[1] / "config" / "examples" / "epta_dr2_merger.yaml"
MASSES, REDSHIFTED = (3e8, 1e9, 3e9, 1e10), np.geomspace(3e8, 2e10, 12)
SNR, SOURCES, NEAR_MPC = 7, 400, 100.0


def main(data, fit):
    analysis = Analysis(load_campaign(CONFIG), ptarate.load_array(data))
    problem = analysis.problem([pulsar.residuals_s for pulsar in analysis.array.pulsars])
    posterior, model, rng = ptarate.load_fit(fit).posterior, problem.model, np.random.default_rng(1)
    point = point_at(
        problem, posterior, np.argsort(posterior.draws["log10_A"])[len(posterior.draws["k"]) // 2]
    )
    sources = model.draw_sources(rng, model.draw_hyper(rng), SOURCES)[None].repeat(len(REDSHIFTED), axis=0)
    sources["chirp_mass"], sources["distance_mpc"] = REDSHIFTED[:, None] / (1 + redshift(NEAR_MPC)), NEAR_MPC
    distances = np.geomspace(0.1, 1e4, 2000)
    print("| Chirp mass [M☉] |", " | ".join(f"{mass:.0e}" for mass in MASSES), "|")
    for name, signal in SIGNALS.items():
        sources["strain"] = signal().strain(sources["chirp_mass"], NEAR_MPC, 1, sources["cos_inclination"])
        snr_alone = (FastLikelihood if signal.is_ramp else type(problem.fast)).snr_alone
        # At a fixed redshifted mass, the SNR goes as 1 / D.
        reach = np.log(np.median(snr_alone(problem.fast, point, sources), axis=1) * NEAR_MPC / SNR)
        seen = [
            np.interp(np.log(mass * (1 + redshift(distances))), np.log(REDSHIFTED), reach) > np.log(distances)
            for mass in MASSES
        ]
        print(f"| `{name}` |", " | ".join(f"{distances[each].max():.3g}" for each in seen), "|")


if __name__ == "__main__":
    main(*sys.argv[1:])
