"""Faults in single pulsars and real bursts, each fitted with the glitch model and without.

    python validation/glitches.py [glitch] [burst] [both] [outlier] [dip]

The array is the toy's: 25 pulsars of 1,000 TOAs at 100 ns. SNRs run from 8 to 50, and five times that for outliers
and dips, of which a ramp takes up little. Epochs are uniform in the middle 80% of the span. Without the model,
bursts that cancel mix very slowly, so each chain gets at most 2 million moves. The status is 1 if any fit is wrong.
"""

import sys
import time

import numpy as np

from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.precompile import precompile
from ptarate.data.whitening import weigh
from ptarate.engines import sample
from ptarate.likelihood.interface import Points
from ptarate.model.catalog import SOURCE
from ptarate.model.constants import DAY_S
from ptarate.model.settings import parse_campaign
from ptarate.results.glitches import list_glitches
from ptarate.results.rates.candidate import candidate

TRIALS = {"glitch": 20, "burst": 20, "both": 5, "outlier": 5, "dip": 5}
DETECTION_SNR, DIP_DAYS, NEAR_DAYS = 6, 60, 400
NOTHING = Points(np.zeros((1, 0), SOURCE), np.zeros(1, int), np.ones(1), np.array([np.nan]))


def analysis_with(glitches: bool) -> Analysis:
    content = {"population": {"model": "toy"}, "noise": {"glitches": glitches}, "injection": {"count": 0}}
    analysis = Analysis(parse_campaign(content | {"sampler": {"native": {"max_moves": 2_000_000}}}))
    precompile(analysis.model, "native")
    return analysis


def inject(analysis: Analysis, kind: str, trial: int, snr: float) -> tuple[list[np.ndarray], str, float]:
    """The residuals, the faulty pulsar and the burst's epoch."""
    rng, pulsars = np.random.default_rng([1, list(TRIALS).index(kind), trial]), analysis.array.pulsars
    residuals_s = list(analysis.simulate(trial).residuals_s)
    fast, (first, last) = analysis.problem(residuals_s).fast, analysis.array.span_mjd
    p, (fault_mjd, burst_mjd) = rng.integers(len(pulsars)), first + (last - first) * rng.uniform(0.1, 0.9, 2)
    days = pulsars[p].toas_s / DAY_S - fault_mjd
    if kind in ("glitch", "both"):
        slope = rng.choice([-1, 1]) * snr / np.sqrt(fast.probe_glitches(NOTHING, fault_mjd, p)[1][0])
        residuals_s[p] = residuals_s[p] + slope * np.maximum(days, 0) * DAY_S
    if kind in ("outlier", "dip"):
        shape = (
            (days > 0) * np.exp(-abs(days) / DIP_DAYS) if kind == "dip" else 1.0 * (days == days[days > 0][0])
        )
        residuals_s[p] = residuals_s[p] - 5 * snr * shape / np.sqrt(
            shape @ weigh(analysis.noise[p], shape[:, None])
        )
    if kind in ("burst", "both"):
        burst = np.zeros(1, SOURCE)
        burst["t0_mjd"], burst["strain"] = burst_mjd, 1e-15
        burst["cos_theta"], burst["phi"], burst["psi"] = rng.uniform([-1, 0, 0], [1, 2 * np.pi, np.pi])
        burst["strain"] *= snr / fast.snr(NOTHING._replace(catalogs=burst[None], counts=np.ones(1, int)))
        delays = (analysis.model.signal.delay(pulsar.toas_s, pulsar.position, burst) for pulsar in pulsars)
        residuals_s = [values + delay for values, delay in zip(residuals_s, delays, strict=True)]
    return residuals_s, pulsars[p].name, burst_mjd


def judge(analysis: Analysis, kind: str, trial: int, snr: float) -> tuple[bool, float]:
    """Fit one data set, and print what was found. Returns whether that is right, and the fit's CPU time."""
    residuals_s, faulty, burst_mjd = inject(analysis, kind, trial, snr)
    problem, start_s = analysis.problem(residuals_s, trial), time.process_time()
    posterior, modelled = sample(problem), bool(problem.glitches.most)
    seconds = time.process_time() - start_s
    found = candidate(analysis.array.with_residuals(residuals_s), analysis.noise, problem, posterior) or {}
    suspect, loudness = found.get("suspect_pulsar"), np.median(posterior.draws["snr"])
    glitched = [each["pulsar"] for each in list_glitches(problem, posterior) if each["probability"] > 0.5]
    near = np.sum(abs(posterior.sources["t0_mjd"] - burst_mjd) < NEAR_DAYS) / len(posterior.draws["k"])
    if kind == "burst":
        right = near > 0.9 and loudness > DETECTION_SNR and not suspect and not glitched
    elif kind == "both":
        right = near > 0.9 and (glitched == [faulty] and not suspect if modelled else suspect == faulty)
    elif kind == "glitch" and modelled:
        right = np.quantile(posterior.draws["snr"], 0.95) < DETECTION_SNR and set(glitched) == {faulty}
    else:
        right = not found or suspect == faulty
    cause = (found.get("suspect") or {}).get("cause")
    print(
        f"{kind} {snr:4.1f} in {faulty}, model {modelled:d}: SNR {loudness:4.1f}, suspect {suspect} ({cause}), "
        f"glitches {glitched}, converged {posterior.converged:d}, {seconds:.1f} s{'' if right else ' WRONG'}",
        flush=True,
    )
    return bool(right), seconds


def main(*kinds: str) -> int:
    analyses, wrong = [analysis_with(False), analysis_with(True)], 0
    for kind in kinds or TRIALS:
        for analysis in analyses:
            trials = enumerate(np.geomspace(8, 50, TRIALS[kind]))
            right, seconds = np.transpose([judge(analysis, kind, *trial) for trial in trials])
            cost = f"median {np.median(seconds):.2f} s, total {seconds.sum():.0f} s"
            print(f"{right.sum():.0f} of {len(right)} right; {cost}.")
            wrong += len(right) - right.sum()
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
