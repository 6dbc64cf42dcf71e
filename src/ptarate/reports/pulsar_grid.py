"""A small panel for each pulsar."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ptarate.reports.style import PAGE, plain

_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 0.65, 0.1, 0.22, 0.5, 0.24  # inches


def pulsar_grid(
    names: Sequence[str], columns: int, height: float, labels: tuple[str, str], spacing: float = 0.12
) -> tuple[Figure, list[Axes]]:
    """With one label for each axis. Its margins are fixed, since fitting them to 70 panels takes many seconds."""
    columns = min(columns, len(names))
    rows = int(np.ceil(len(names) / columns))
    total = rows * height + (rows - 1) * _GAP + _TOP + _BOTTOM
    figure = Figure(figsize=(PAGE, total))
    margins = {
        "left": _LEFT / PAGE,
        "right": 1 - _RIGHT / PAGE,
        "top": 1 - _TOP / total,
        "bottom": _BOTTOM / total,
    }
    grid = figure.add_gridspec(rows, columns, hspace=_GAP / height, wspace=spacing, **margins)
    axes = [figure.add_subplot(grid[index]) for index in range(len(names))]
    for index, (panel, name) in enumerate(zip(axes, names, strict=True)):
        panel.set_title(plain(name), size=8, pad=2, y=1)
        panel.tick_params(labelbottom=index >= len(names) - columns, labelsize=7)
        panel.locator_params(nbins=3)
    figure.supxlabel(labels[0], size=9, y=0.06 / total)
    figure.supylabel(labels[1], size=9, x=0.01)
    return figure, axes
