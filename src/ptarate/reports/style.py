"""The one style: journal widths, the Okabe-Ito colours, and fonts that come with matplotlib."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

COLUMN, PAGE = 3.4, 7.0  # inches
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
# Curves that share a panel differ in their dashes too, for print in grey.
SERIES: tuple[tuple[str, Any], ...] = ((BLUE, "-"), (ORANGE, "-."), (GREEN, ":"))
PRIOR = "#D4D4D4"
TRUTH: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 0.9}

RC: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "lines.linewidth": 1.2,
    "legend.fontsize": 8,
    "legend.title_fontsize": 8,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "savefig.dpi": 220,
}

LABELS = {
    "brightest_log10_chirp_mass": r"brightest $\log_{10}\mathcal{M}$",
    "brightest_cos_inclination": r"brightest $\cos\iota$",
    "cos_inclination": r"$\cos\iota$",
    "phase": "phase [rad]",
    "mean_distance_mpc": r"mean $D_\mathrm{L}$ [Mpc]",
    "n_glitches": "glitches",
    "t0_mjd": "$t_0$ [MJD]",
    "cos_theta": r"$\cos\theta$",
    "phi": r"$\phi$ [rad]",
    "psi": r"$\psi$ [rad]",
    "log10_chirp_mass": r"$\log_{10}(\mathcal{M}/M_\odot)$",
    "distance_mpc": r"$D_\mathrm{L}$ [Mpc]",
    "mass_ratio": "$q$",
}


def styled() -> AbstractContextManager[None]:
    """Draw and save inside this. It sets aside the user's matplotlibrc, which might ask for LaTeX."""

    return matplotlib.style.context(["default", RC])


def plain(text: str) -> str:
    """A user's text, which matplotlib then shows as typed."""
    return text.replace("$", r"\$")


def label(name: str, own: Mapping[str, str]) -> str:
    """The axis label of a quantity: the population's own, or the usual one, or its name."""
    return own.get(name) or LABELS.get(name, plain(name))


def panels(count: int, columns: int, height: float, width: float = PAGE) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels in rows of `columns`; `height` is that of one row."""
    rows = int(np.ceil(count / columns))
    figure = Figure(figsize=(width, height * rows + 0.5), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def legend_above(figure: Figure, axes: Axes, columns: int = 8) -> None:
    """The legend of one panel, above them all."""
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns, columnspacing=1.2
    )
