"""The corner plot of the hyperparameters, for one fit or for several of the same population."""

from collections.abc import Mapping

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.triangle import triangle

CONTOUR_DRAWS = 20_000  # the contours of a nearly flat posterior are ragged with fewer


def hyper_corner(results: Mapping[str, FitResult]) -> Plot | None:
    """The keys go in the legend. The first fit gives the truth."""
    first = next(iter(results.values()))
    names = first.free_names
    if not names:
        return None
    thinned = {key: result.fit.posterior.thinned(CONTOUR_DRAWS).draws for key, result in results.items()}
    samples = {key: {name: draws[name] for name in names} for key, draws in thinned.items()}
    truths = {name: np.array(first.true_values[name]) for name in names if name in first.true_values}
    bounds = dict(zip(first.model.names, first.model.priors.bulk, strict=True))
    limits = {}
    for name in names:
        values = np.hstack([*(sample[name] for sample in samples.values()), truths.get(name, [])])
        # The prior's range shows what was learned, unless the posterior would be lost in it.
        lost = 0 < np.ptp(values) < 0.25 * np.ptp(bounds[name])
        shown = values if lost else np.append(values, bounds[name])
        limits[name] = shown.min(), shown.max()
    figure = triangle(
        samples,
        {name: first.label(name) for name in names},
        limits,
        truths,
        bins=20,
        smooth=1.4,
        prior=first.prior_draws if len(results) == 1 else None,  # each fixed count has a prior of its own
    )
    numbers = [{"series": key, **sample} for key, sample in samples.items()]
    numbers += [{"series": "truth", **truths}] if truths else []
    caption = "The posterior of the hyperparameters for one data set, with smoothed 68 and 95% contours."
    caption += " The prior is in grey." * (len(results) == 1)
    converged = all(result.posterior.converged for result in results.values())
    return Plot("hyper_corner", figure, caption, numbers, converged)
