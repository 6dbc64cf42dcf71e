"""The merger-rate density against chirp mass and against redshift."""

from typing import Any

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, legend_above, panels

MOST_DECADES = 10  # an exponential cut-off would otherwise flatten all else
BANDS = {"90%": ("q05", "q95", 0.22), "68%": ("q16", "q84", 0.4)}


def rate_density(result: FitResult) -> Plot:
    rates = result.fit.extras["rates"]
    figure, axes = panels(2, 2, 2.2)
    numbers: list[dict[str, Any]] = []
    for panel, against, name, x_label, y_label in (
        (axes[0], "mass", "log10_chirp_mass", result.label("log10_chirp_mass"), "$R$ [{} dex$^{{-1}}$]"),
        (axes[1], "redshift", "redshift", "redshift $z$", r"$\int R\,d\log_{{10}}\mathcal{{M}}$ [{}]"),
    ):
        x, posterior, prior = (rates["density"][against][key] for key in (name, "posterior", "prior"))
        panel.plot(x, posterior["q50"], color=BLUE, label="posterior median")
        for level, (low, high, alpha) in BANDS.items():
            panel.fill_between(x, posterior[low], posterior[high], color=BLUE, alpha=alpha, lw=0, label=level)
        panel.plot(x, prior["q05"], "k:", linewidth=0.9, label="prior, 90%")
        panel.plot(x, prior["q95"], "k:", linewidth=0.9)
        panel.set(xlabel=x_label, ylabel=y_label.format("Mpc$^{-3}$ Gyr$^{-1}$"), xlim=(x[0], x[-1]))
        if (top := max(posterior["q95"] + prior["q95"])) > 0:
            bottom = max(min(posterior["q05"] + prior["q05"]), top / 10**MOST_DECADES)
            panel.set(yscale="log", ylim=(bottom / 2, top * 2))
            panel.minorticks_off()
        numbers.append({"panel": name, "x": x, **posterior, **{f"prior_{q}": v for q, v in prior.items()}})
    legend_above(figure, axes[0])
    caption = (
        "The merger rate per comoving volume and source-frame time, within the catalog's domain. Left: per "
        f"dex of chirp mass, at redshift {rates['local_rate']['redshift']:.3f}. Right: over its masses."
    )
    return Plot("rate_density", figure, caption, numbers, result.posterior.converged)
