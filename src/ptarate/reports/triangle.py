"""The layout that the corner plots share."""

from collections.abc import Mapping, Sequence

import corner
import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ptarate.reports.style import COLUMN, PAGE, PRIOR, SERIES, TRUTH, plain

LEVELS = (0.68, 0.95)
Columns = Mapping[str, np.ndarray]


def triangle(
    samples: Mapping[str, Columns],
    labels: Mapping[str, str],
    limits: Mapping[str, Sequence[float]],
    truths: Columns,
    bins: int,
    smooth: float,
    prior: Columns | None = None,
) -> Figure:
    """Contours of up to three samples in the quantities of `labels`. A quantity may have many truths.

    Draws of the `prior` are shown behind each quantity's histogram.
    """
    names, size = list(labels), len(labels)
    side = COLUMN if size <= 5 else PAGE
    figure = Figure(figsize=(side, side))
    for number, columns in enumerate(samples.values()):
        colour, dashes = SERIES[number]
        earlier = {drawn for axes in figure.axes for drawn in axes.collections}
        corner.corner(
            np.column_stack([columns[name] for name in names]),
            fig=figure,
            range=[tuple(limits[name]) for name in names],
            bins=bins,
            smooth=smooth,
            levels=LEVELS,
            color=colour,
            plot_datapoints=False,
            plot_density=False,
            no_fill_contours=True,
            fill_contours=number == 0,  # fills that overlap blend into a third colour
            contourf_kwargs={"colors": [to_rgba(colour, alpha) for alpha in (0, 0.15, 0.35)]},
            contour_kwargs={"linewidths": 0.7, "linestyles": dashes},
            hist_kwargs={"density": True, "linestyle": dashes, "linewidth": 0.9},
            max_n_ticks=3,
            quiet=True,
        )
        for row, column in zip(*np.tril_indices(size, -1), strict=True):
            pair, axes = (names[column], names[row]), figure.axes[row * size + column]
            if _is_flat([columns[name] for name in pair], [limits[name] for name in pair]):
                for contours in set(axes.collections) - earlier:
                    contours.remove()
                if number == 0:
                    axes.set_facecolor(to_rgba(colour, 0.15))
    behind = {name: values for name, values in (prior or {}).items() if name in names}
    for name, values in behind.items():
        counts, edges = np.histogram(values, bins, (limits[name][0], limits[name][1]))
        density = counts / (len(values) * np.diff(edges))
        figure.axes[names.index(name) * (size + 1)].stairs(density, edges, fill=True, color=PRIOR, zorder=0)
    _finish(figure, [labels[name] for name in names], [np.atleast_1d(truths.get(name, [])) for name in names])
    handles: list[Artist] = [
        Line2D([], [], color=colour, linestyle=dashes) for colour, dashes in SERIES[: len(samples)]
    ]
    texts = [plain(name) for name in samples]
    if behind:
        handles, texts = [*handles, Patch(color=PRIOR)], [*texts, "prior"]
    if any(to_rgba(axes.get_facecolor())[3] < 1 and not axes.collections for axes in figure.axes):
        handles, texts = [*handles, Patch(color=to_rgba(SERIES[0][0], 0.15))], [*texts, "no contours: flat"]
    if any(name in truths for name in names):
        handles, texts = [*handles, Line2D([], [], **TRUTH)], [*texts, "truth"]
    figure.legend(handles, texts, loc="upper right")
    return figure


def _is_flat(pair: Sequence[np.ndarray], limits: Sequence[Sequence[float]]) -> bool:
    """Whether the density over a panel is even, to a tenth or to its noise. Contours would then trace that noise."""
    counts = np.histogram2d(pair[0], pair[1], bins=5, range=limits)[0]
    return bool(counts.min() > 0 and counts.var() < (0.1 * counts.mean()) ** 2 + 3 * counts.mean())


def _finish(figure: Figure, labels: list[str], truths: list[np.ndarray]) -> None:
    """Margins, labels and truths at journal size, for which corner's own are too large."""
    size, side = len(labels), figure.get_figwidth()
    panel = (side - 0.65) / size
    if panel < 0.8:  # units would run into the next label
        labels = [label.replace(" [", "\n[") for label in labels]
    figure.subplots_adjust(0.6 / side, 0.6 / side, 1 - 0.05 / side, 1 - 0.05 / side, wspace=0.06, hspace=0.06)
    for index, axes in enumerate(list(figure.axes)):
        row, column = divmod(index, size)
        if column > row:
            axes.remove()
            continue
        axes.tick_params(
            length=2, labelsize=7, pad=2, labelbottom=row == size - 1, labelleft=column == 0 < row
        )
        axes.tick_params(axis="y", rotation=0)
        for value in truths[column]:
            axes.axvline(value, **TRUTH | {"linewidth": 0.6})
        for value in truths[row] if row > column else ():
            axes.axhline(value, **TRUTH | {"linewidth": 0.6})
        if row == column:
            axes.set_ylim(0, 1.1 * max(patch.get_path().get_extents().ymax for patch in axes.patches))
        for axis in (axes.xaxis, axes.yaxis)[: 1 + (row > column)]:
            axis.set_major_locator(_InnerTicks(4, steps=[1, 2, 5, 10]))
        if row == size - 1:
            axes.set_xlabel(labels[column], size=7.5)
            axes.xaxis.set_label_coords(0.5, -(0.26 if size <= 5 else 0.36) / panel)
        if column == 0 < row:
            axes.set_ylabel(labels[row], size=7.5)
            axes.yaxis.set_label_coords(-(0.24 if size <= 5 else 0.32) / panel, 0.5)


class _InnerTicks(MaxNLocator):
    """No tick at a panel's upper edge, where its label would run into the next panel's first."""

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        return [tick for tick in super().tick_values(vmin, vmax) if vmin <= tick < vmax - 0.1 * (vmax - vmin)]
