"""The posterior of each pulsar's own red noise."""

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.pulsar_grid import pulsar_grid
from ptarate.reports.results import FitResult
from ptarate.reports.style import ORANGE, RED

SUFFIX, BINS, COLUMNS = "_red_noise_log10_A", 21, 5


def red_noise(result: FitResult) -> Plot | None:
    draws, prior = result.posterior.draws, result.campaign.noise.red_noise
    names = [name.removesuffix(SUFFIX) for name in draws if name.endswith(SUFFIX)]
    if not names:
        return None
    figure, axes = pulsar_grid(names, COLUMNS, 0.85, (r"$\gamma$", r"$\log_{10}A$ of the pulsar's red noise"))
    background, numbers = result.model.background, []
    slope = np.median(draws["gamma"]) if "gamma" in background.names else background.fixed.get("gamma")
    for index, (panel, name) in enumerate(zip(axes, names, strict=True)):
        log10_A, gamma = draws[name + SUFFIX], draws[f"{name}_red_noise_gamma"]
        counts = np.histogram2d(log10_A, gamma, BINS, (prior.log10_A, prior.gamma))[0]
        panel.imshow(
            np.sqrt(counts), "Blues", origin="lower", aspect="auto", extent=(*prior.gamma, *prior.log10_A)
        )
        if background.has_amplitude and slope is not None:
            panel.plot(
                slope, np.median(draws["log10_A"]), "o", color=ORANGE, mec="black", mew=0.4, markersize=3.5
            )
        if result.truth and name in result.truth.red_noise:
            panel.plot(*result.truth.red_noise[name][::-1], "x", color=RED, markersize=5)
        panel.set(xlim=prior.gamma, ylim=prior.log10_A)
        panel.tick_params(labelleft=index % COLUMNS == 0)
        for key, values in (("log10_A", log10_A), ("gamma", gamma)):
            levels = dict(zip(("q05", "q50", "q95"), np.quantile(values, [0.05, 0.5, 0.95]), strict=True))
            numbers.append({"pulsar": name, "quantity": key, **levels})
    caption = "Each pulsar's own red noise, over its whole prior. Shading that reaches the bottom is an upper limit."
    caption += " The dot is the background." * (background.has_amplitude and slope is not None)
    caption += " The cross is the truth." * bool(result.truth and result.truth.red_noise)
    return Plot("red_noise", figure, caption, numbers, result.posterior.converged)
