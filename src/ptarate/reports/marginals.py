"""Each parameter's posterior in front of its prior, and whether the data moved it."""

from typing import Any, NamedTuple

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, PAGE, PRIOR, TRUTH, legend_above, panels

BINS, COLUMNS = 30, 4
_LEAST_SHIFT = 0.1
_NOISE = 1.95  # Kolmogorov's distance exceeds this over √n once in a thousand times
_TAIL = 1e-3  # of the prior, left off each end of an axis
_LOST = 0.15  # a posterior that spans less of the prior's range gets an axis of its own
_SKEWED = 8  # a positive quantity whose upper tail is this many times its lower gets a logarithmic axis


class Shift(NamedTuple):
    distance: float  # the largest difference between the cumulative posterior and the cumulative prior
    moved: bool


def shifts(result: FitResult) -> dict[str, Shift]:
    """The data moved a quantity if its shift is at least 0.1, and more than the draws' own noise could make it."""
    found = {}
    for name, prior in result.prior_draws.items():
        if name in result.posterior.parameters:
            draws = np.sort(result.fit.posterior.draws[name])
            in_prior, steps = (
                np.searchsorted(np.sort(prior), draws) / len(prior),
                np.linspace(0, 1, len(draws) + 1),
            )
            distance = float(max(np.max(in_prior - steps[:-1]), np.max(steps[1:] - in_prior)))
            effective = min(result.posterior.parameters[name].get("ess") or 1, len(draws))
            found[name] = Shift(distance, bool(distance > max(_LEAST_SHIFT, _NOISE / np.sqrt(effective))))
    return found


def moved_text(found: dict[str, Shift]) -> str | None:
    """A sentence that names what the data moved, and what they did not."""
    moved, left = ([name for name, shift in found.items() if shift.moved is kind] for kind in (True, False))
    sentences = [f"The data moved {', '.join(moved)}."] * bool(moved)
    sentences += [f"For {', '.join(left)}, the draws show little but the prior."] * bool(left)
    return " ".join(sentences) or None


def marginals(result: FitResult) -> Plot | None:
    """A panel for each parameter of the population and of the spectrum, but for those of single modes."""
    origins = result.model.background.origins
    found = {name: shift for name, shift in shifts(result).items() if origins.get(name, (0, None))[1] is None}
    if not found:
        return None
    columns = min(len(found), COLUMNS)
    figure, axes = panels(len(found), columns, 1.35, PAGE * max(columns, 2) / COLUMNS)
    numbers: list[dict[str, Any]] = []
    for panel, (name, shift) in zip(axes, found.items(), strict=True):
        prior, draws, truth = (
            result.prior_draws[name],
            result.fit.posterior.draws[name],
            result.true_values.get(name),
        )
        edges, logarithmic = _edges(prior, np.append(draws, [] if truth is None else truth))
        lengths = np.diff(np.log10(edges) if logarithmic else edges)
        before, after = (
            np.histogram(values, edges)[0] / (len(values) * lengths) for values in (prior, draws)
        )
        panel.stairs(before, edges, fill=True, color=PRIOR, label="prior")
        panel.stairs(after, edges, color=BLUE, linewidth=1.1, label="posterior")
        if truth is not None:
            panel.axvline(truth, label="truth", **TRUTH)
        panel.set(
            xscale="log" if logarithmic else "linear",
            xlim=edges[[0, -1]],
            xlabel=result.label(name),
            yticks=[],
        )
        panel.set_title("moved" if shift.moved else "as the prior", loc="right", pad=2, size=8)
        numbers.append(
            {"quantity": name, "low": edges[:-1], "high": edges[1:], "prior": before, "posterior": after}
        )
    legend_above(figure, axes[0])
    caption = "Each posterior in front of its prior. The prior has the cuts of population.limits"
    caption += "." if result.model.count == "free" else ", and is conditioned on the fixed number of mergers."
    return Plot("marginals", figure, caption, numbers, result.posterior.converged)


def _edges(prior: np.ndarray, draws: np.ndarray) -> tuple[np.ndarray, bool]:
    """Bins over the prior and the draws, and whether they are logarithmic. Draws too narrow for that get a close-up."""
    low, median, high = np.quantile(prior, [_TAIL, 0.5, 1 - _TAIL])
    low, high = min(low, draws.min()), max(high, draws.max())
    logarithmic = bool(low > 0 and high - median > _SKEWED * (median - low))
    if logarithmic:
        low, high, draws = np.log10(low), np.log10(high), np.log10(draws)
    if 0 < (span := np.ptp(draws)) < _LOST * (high - low):
        low, high = max(low, draws.min() - span / 4), min(high, draws.max() + span / 4)
    edges = np.linspace(low, high, BINS + 1)
    return 10**edges if logarithmic else edges, logarithmic
