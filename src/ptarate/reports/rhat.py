"""R-hat − 1 of the hyperparameters and of k."""

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, COLUMN, RED, panels

LIMIT = 0.01
FLOOR = 1e-5  # R-hat can fall just below 1, which a logarithmic axis cannot show


def rhat(result: FitResult) -> Plot | None:
    parameters = result.posterior.parameters
    names = [*result.free_names, *(["k"] if result.counts_vary else [])]
    values = {
        name: value - 1 for name in names if (value := parameters.get(name, {}).get("rhat")) is not None
    }
    if not values:
        return None
    figure, (axes,) = panels(1, 1, 1.8, COLUMN)
    for x, value in enumerate(values.values()):
        colour = BLUE if value < LIMIT else RED
        axes.vlines(x, FLOOR / 2, max(value, FLOOR), color=colour)
        axes.plot(x, max(value, FLOOR), "o" if value > FLOOR else "v", color=colour, markersize=4)
    axes.axhline(LIMIT, color="black", linestyle=":", linewidth=0.9, label=r"$\widehat{R} = 1.01$")
    axes.set_xticks(range(len(values)), [result.label(name).split(" [")[0] for name in values])
    axes.set(yscale="log", ylabel=r"$\widehat{R} - 1$", xlim=(-0.5, len(values) - 0.5))
    axes.set_ylim(FLOOR / 2, max(0.1, 3 * max(values.values())))
    axes.legend(loc="upper right")
    caption = "The rank-normalized split R-hat of one fit. A triangle marks a value below the axis's range."
    numbers = {"quantity": list(values), "rhat_minus_1": np.array(list(values.values()))}
    return Plot("rhat", figure, caption, [numbers], result.posterior.converged)
