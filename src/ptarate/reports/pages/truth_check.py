"""A check of the true values against the prior: an unusual draw of them can cause a false alarm."""

from collections.abc import Iterator

import numpy as np

from ptarate.base.streams import Stage, stream
from ptarate.calibration.uniformity import judge
from ptarate.reports.results import EnsembleResult

_UNUSUAL_P = 0.03  # the true values are unusual below this p-value
_PRIOR_DRAWS = 20  # for each realization
_MOST_REALIZATIONS = 20_000  # more would take minutes of draws


def unusual_truths(result: EnsembleResult) -> Iterator[str]:
    """A note for each failing hyperparameter whose true values are unusual. It never changes the verdict."""
    tests, model = result.calibration.quantities, result.model
    failing = [name for name in result.free_names if name in tests and not tests[name].inside_band]
    records = [record for record in result.fitted if record["truth"].keys() >= set(failing)]
    if not failing or result.models_differ or not 0 < len(records) <= _MOST_REALIZATIONS:
        return
    rng, size = stream(result.campaign.seed, Stage.PRIOR, task=1), _PRIOR_DRAWS * len(records)
    prior = np.sort(model.draw_hyper(rng, None if model.count == "free" else model.count, size), axis=0)
    for name in failing:
        ranks = np.searchsorted(prior[:, model.names.index(name)], [each["truth"][name] for each in records])
        in_prior = judge((ranks + rng.random(len(ranks))) / (size + 1), _UNUSUAL_P)
        worst = min(tests[name].p_values, key=tests[name].p_values.__getitem__)
        if in_prior.p_values[worst] < _UNUSUAL_P:
            yield (
                f"Before any fit, the true values of {name} are an unusual draw from the prior (bias "
                f"{in_prior.bias_sigma:+.2f}σ, width {in_prior.width_ratio:.2f}, p = {in_prior.p_values[worst]:.1g}). "
                "Where the data say little, the quantiles inherit that. Run more realizations: luck fades, and a "
                "fault grows clearer."
            )
