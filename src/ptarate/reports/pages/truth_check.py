"""Whether a failing hyperparameter's true values are themselves an unusual draw from the prior."""

from collections.abc import Iterator

import numpy as np

from ptarate.base.streams import Stage, stream
from ptarate.calibration.uniformity import judge
from ptarate.reports.results import EnsembleResult

_UNUSUAL = 0.03
_PRIOR_DRAWS = 20  # for each realization
_MOST_REALIZATIONS = 20_000  # more would take minutes of draws


def unusual_truths(result: EnsembleResult) -> Iterator[str]:
    """A sentence for each such hyperparameter. It explains a verdict, and never changes one."""
    tests, model = result.calibration.quantities, result.model
    failing = [name for name in result.free_names if name in tests and not tests[name].inside_band]
    records = [record for record in result.fitted if record["truth"].keys() >= set(failing)]
    if not failing or not 0 < len(records) <= _MOST_REALIZATIONS:
        return
    rng, size = stream(result.campaign.seed, Stage.PRIOR, task=1), _PRIOR_DRAWS * len(records)
    prior = np.sort(model.draw_hyper(rng, None if model.count == "free" else model.count, size), axis=0)
    for name in failing:
        ranks = np.searchsorted(prior[:, model.names.index(name)], [each["truth"][name] for each in records])
        alone = judge((ranks + rng.random(len(ranks))) / (size + 1), _UNUSUAL)
        worst = min(tests[name].p_values, key=tests[name].p_values.__getitem__)
        if alone.p_values[worst] < _UNUSUAL:
            yield (
                f"Before any fit, the true values of {name} are an unusual draw from the prior (bias "
                f"{alone.bias_sigma:+.2f}σ, width {alone.width_ratio:.2f}, p = {alone.p_values[worst]:.1g}). "
                "Where the data say little, the quantiles inherit that. Run more realizations: luck fades, and a "
                "fault grows clearer."
            )
