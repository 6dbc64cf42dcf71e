"""The upper limit on one burst's strain, against epoch and across the sky."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ptarate.reports.plot import Plot
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, PAGE


def strain_limit(result: FitResult) -> Plot:
    limits = result.fit.extras["rates"]["strain_limit"]
    curve, sky = limits["epoch"], limits["sky"]
    by_epoch, by_sky = (np.array(each["limit"], dtype=float) for each in (curve, sky))
    figure = Figure(figsize=(PAGE, 2.3), layout="constrained")
    grid = figure.add_gridspec(1, 2, width_ratios=(1, 1.4))

    left = figure.add_subplot(grid[0], xlabel=result.label("t0_mjd"), ylabel=r"95% limit on $\log_{10}h$")
    left.plot(curve["t0_mjd"], np.log10(by_epoch), color=BLUE)
    left.locator_params(axis="x", nbins=5)

    # Right ascension grows to the left, from 0 h at the right edge.
    right = figure.add_subplot(grid[1], projection="mollweide")
    fine = np.kron(np.log10(by_sky), np.ones((8, 1)))  # so that the cells' sides curve with the projection
    longitudes = np.linspace(np.pi, -np.pi, fine.shape[1] + 1)
    latitudes = np.arcsin(np.linspace(-1, 1, len(fine) + 1))
    cells = right.pcolormesh(longitudes, latitudes, fine, cmap="viridis", rasterized=True)
    ra, dec = np.transpose(sky["pulsars"])
    right.plot(
        np.pi - ra, dec, "*", color="white", markeredgecolor="black", markersize=6, markeredgewidth=0.4
    )
    right.set_xticks([])
    outline = [withStroke(linewidth=1.5, foreground="white")]
    for hours in (6, 12, 18):
        right.text(
            np.radians(180 - 15 * hours), -1.1, f"{hours} h", ha="center", size=8, path_effects=outline
        )
    right.set_yticks(np.radians([-60, -30, 0, 30, 60]))
    figure.colorbar(cells, shrink=0.7, label=r"95% limit on $\log_{10}h$")

    cos_theta, phi = np.meshgrid(sky["cos_theta"], sky["phi"], indexing="ij")
    numbers: list[dict[str, Any]] = [
        {"panel": "epoch", "t0_mjd": curve["t0_mjd"], "limit": by_epoch},
        {"panel": "sky", "cos_theta": cos_theta.ravel(), "phi": phi.ravel(), "limit": by_sky.ravel()},
    ]
    caption = (
        "The upper limit on the strain of one burst, for a prior uniform in strain. Left: over the whole "
        "sky. Right: in equatorial coordinates, over MJD {:.0f} to {:.0f}; stars are pulsars.".format(
            *sky["t0_mjd"]
        )
    )
    return Plot("strain_limit", figure, caption, numbers, result.posterior.converged)
