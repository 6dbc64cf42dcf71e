"""Does a joint ensemble's distance lean because of the sampler, or by the luck of its true values?

    python validation/joint_distances.py DIR

Most of its mergers are too quiet to see, so the posterior of the distance is about the prior's, given the
background's amplitude. This ranks each true distance among draws of the prior with the same amplitude, with no chain,
and sets that beside the fit's quantile. A bias is minus the mean of the normal scores, as in the verdict.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from ptarate.campaigns.analysis import Analysis
from ptarate.model.settings import load_campaign
from ptarate.results.records import read_records

POOL, NEAREST = 60_000, 600


def main(folder: str) -> None:
    model, rng = Analysis(load_campaign(Path(folder, "campaign.yaml"))).model, np.random.default_rng(0)
    hyper = model.draw_hyper(rng, 1, POOL)
    amplitudes = model.derive(hyper)[:, 1]
    distances = model.draw_sources(rng, hyper, 1)["distance_mpc"].ravel()
    scores = []
    for record in read_records(Path(folder)):
        truth = record["truth"]
        alike = distances[np.argpartition(abs(amplitudes - truth["log10_A"]), NEAREST)[:NEAREST]]
        rank = (alike < truth["mean_distance_mpc"]).sum() + rng.random()
        scores.append(ndtri([record["quantiles"]["mean_distance_mpc"], rank / (NEAREST + 1)]))
    fits, truths = -np.transpose(scores)
    shared = 1 / POOL  # every rank comes from the one pool, so its variance does not average out
    for label, values, variance in (
        ("The quantiles", fits, 0),
        ("The truths alone", truths, shared),
        ("The fits add", fits - truths, shared),
    ):
        print(
            f"{label:>16}: bias {values.mean():+.3f} ± {np.sqrt(values.var() / len(values) + variance):.3f}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
