"""Check a toy ensemble's posterior widths against the prior and against importance sampling.

    python validation/toy_widths.py DIR [realizations to redo]

The first table sets the width of each hyperparameter's quantiles beside that of its true values, ranked in the prior.
A width is one over the standard deviation of the normal scores, as in the verdict. The second table redoes quiet
realizations by importance sampling from the prior, with no chain, and compares the posteriors' standard deviations.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from ptarate.campaigns.analysis import Analysis
from ptarate.likelihood.interface import Points
from ptarate.model.settings import load_campaign
from ptarate.results.records import Record, read_records

POOL, LEAST_EFFECTIVE = 60_000, 1000


def compare_with_truths(analysis: Analysis, records: list[Record]) -> None:
    print(f"{len(records)} realizations; a right width is 1 ± {1 / np.sqrt(2 * len(records)):.3f}")
    for name, (low, high) in zip(analysis.model.names, analysis.model.bounds, strict=True):
        in_prior = ndtri([(record["truth"][name] - low) / (high - low) for record in records])
        in_posterior = ndtri([record["quantiles"][name] for record in records])
        added = (in_prior**2 - in_posterior**2) / 2
        print(
            f"{name:>8}: of the quantiles {1 / in_posterior.std():.3f}, of the truths alone "
            f"{1 / in_prior.std():.3f}; the fits add {added.mean():+.3f} ± {added.std() / np.sqrt(len(added)):.3f}"
        )


def compare_with_importance_sampling(analysis: Analysis, records: list[Record]) -> None:
    model, ratios = analysis.model, []
    for record in records:
        rng = np.random.default_rng(record["realization"])
        hyper = model.draw_hyper(rng, size=POOL)
        below = np.exp(model.log_count_prior(model.derive(hyper)[:, 0])).cumsum(axis=1)[:, :-1]
        counts = (rng.random((POOL, 1)) > below).sum(axis=1)
        fast = analysis.problem(analysis.simulate(record["realization"]).residuals_s).fast
        efac = np.full(POOL, np.sqrt(fast.data.chi2 / fast.data.dof))  # the data fix it to half a percent
        catalogs = model.draw_sources(rng, hyper, model.max_sources)
        values = fast.log_likelihood(Points(catalogs, counts, efac, np.full(POOL, np.nan)))
        weights = np.exp(values - values.max())
        if weights.sum() ** 2 > LEAST_EFFECTIVE * (weights @ weights):
            exact = np.sqrt(np.diag(np.cov(hyper.T, aweights=weights)))
            ratios.append([record["parameters"][name]["sd"] for name in model.names] / exact)
    print(f"The fits' sd over importance sampling's, in the {len(ratios)} of {len(records)} that it can do")
    for name, column in zip(model.names, np.transpose(ratios), strict=True):
        print(f"{name:>8}: {column.mean():.4f} ± {column.std() / np.sqrt(len(column)):.4f}")


def main(folder: str, redone: str = "300") -> None:
    analysis = Analysis(load_campaign(Path(folder, "campaign.yaml")))
    records = list(read_records(Path(folder)))
    compare_with_truths(analysis, records)
    compare_with_importance_sampling(analysis, records[: int(redone)])


if __name__ == "__main__":
    main(*sys.argv[1:])
