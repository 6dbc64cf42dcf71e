"""PP plots of the hyperparameters, with pointwise bands."""

import numpy as np

from ptarate.calibration.bands import GRID, ecdf_counts, sigma_band
from ptarate.reports.plot import Plot
from ptarate.reports.results import EnsembleResult
from ptarate.reports.style import PAGE, RED, legend_above, panels

GREYS = {3: "0.91", 2: "0.81", 1: "0.68"}
TICKS = {"xticks": [0, 0.5, 1], "yticks": [0, 0.5, 1], "xlim": (0, 1), "ylim": (0, 1)}


def pp(result: EnsembleResult) -> Plot | None:
    tests = result.calibration.quantities
    names = [name for name in result.free_names if name in tests] or list(tests)
    if not names:
        return None
    columns = min(len(names), 5)
    figure, axes = panels(len(names), columns, min(PAGE / columns, 2.2) + 0.1)
    x, numbers = np.r_[0, GRID, 1], []
    for index, (panel, name) in enumerate(zip(axes, names, strict=True)):
        quantiles = tests[name].quantiles
        n = len(quantiles)
        block = {"quantity": name, "quantile": GRID, "ecdf": ecdf_counts(quantiles) / n}
        steps = np.r_[0, quantiles, 1], np.r_[0 : n + 1, n] / n
        panel.step(*steps, where="post", color=RED, label=result.size, zorder=3)
        panel.plot([0, 1], [0, 1], "k", linewidth=0.7, label="calibrated")
        for sigmas, grey in GREYS.items():
            low, high = (edge / n for edge in sigma_band(n, sigmas))
            panel.fill_between(x, np.r_[0, low, 1], np.r_[0, high, 1], fc=grey, label=rf"${sigmas}\sigma$")
            block |= {f"low_{sigmas}sigma": low, f"high_{sigmas}sigma": high}
        panel.set(title=result.label(name), aspect="equal", **TICKS)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.yaxis.set_major_formatter("{x:g}")
        panel.set(ylabel="ECDF") if index % columns == 0 else panel.tick_params(labelleft=False)
        numbers.append(block)
    figure.supxlabel("posterior CDF at the true value", size=9)
    legend_above(figure, axes[0])
    caption = (
        f"PP plots of {result.size}. The bands hold at each point on its own, so a calibrated curve often "
        "leaves the inner two somewhere. The verdict uses simultaneous bands."
    )
    return Plot("pp", figure, caption, numbers)
