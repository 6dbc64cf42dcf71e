"""A study's verdicts, detections, biases and widths against its swept keys."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy import special

from ptarate.config.sweep import describe, value_text
from ptarate.reports.plot import Plot
from ptarate.reports.style import BLUE, GREEN, ORANGE, RED, label, panels, plain
from ptarate.results.study import StudyRow

MOST_PANELS = 20
_STYLES = tuple(zip((BLUE, ORANGE, GREEN, RED, "#CC79A7", "#56B4E9"), "os^Dv<", strict=True))
_VERDICTS = ("pass", "inconclusive", "fail")
_MEASURES = {
    "bias": (0, "bias [posterior widths]", "How far the posterior lies above the truth, in its own widths."),
    "width": (1, "width ratio", "The posterior's width, over the width that its errors call for."),
    "sd": (
        None,
        "posterior sd",
        "The median of the posteriors' standard deviations, in the quantity's units.",
    ),
}


@dataclass(frozen=True)
class Sweep:
    """The combinations of one figure: `key` runs along the axis, and the other keys make the lines."""

    key: str
    lines: dict[str, list[StudyRow]]  # by the other keys' values, in words
    suffix: str  # of the figures' names

    @property
    def rows(self) -> list[StudyRow]:
        return [row for rows in self.lines.values() for row in rows]

    @property
    def ticks(self) -> list[Any]:
        return [row.values[self.key] for row in next(iter(self.lines.values()))]

    @property
    def places(self) -> np.ndarray:
        """Numbers stand at their values, and anything else in the order of the file."""
        is_number = all(isinstance(tick, int | float) and not isinstance(tick, bool) for tick in self.ticks)
        return np.array(self.ticks if is_number else range(len(self.ticks)), float)

    @property
    def is_logarithmic(self) -> bool:
        return bool(0 < 4 * self.places.min() <= self.places.max())

    def beside(self, line: int) -> np.ndarray:
        """The places of one line's points: a little aside, so that no line hides another's bars."""
        aside = 0.015 * (line - (len(self.lines) - 1) / 2)
        if self.is_logarithmic:
            return self.places * np.exp(aside * np.ptp(np.log(self.places)))
        return self.places + aside * np.ptp(self.places)

    def set_axis(self, axes: Axes) -> None:
        places, texts = self.places, [_short(value_text(tick)) for tick in self.ticks]
        if self.is_logarithmic:
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        axes.margins(x=0.15)
        is_long = sum(map(len, texts)) > 24
        axes.set_xticks(places, map(plain, texts), rotation=35 * is_long, ha="right" if is_long else "center")

    def draw(self, axes: Axes, column: str, errors: Any = None) -> None:
        """One line for each value of the other keys. `errors` gives a row's bar below and above its value."""
        order = np.argsort(self.places)
        for line, (name, rows) in enumerate(self.lines.items()):
            colour, marker = _STYLES[line]
            values = np.array([row.number(column) for row in rows])[order]
            bars = errors and np.array([errors(row, row.number(column)) for row in rows])[order].T
            axes.errorbar(
                self.beside(line)[order],
                values,
                bars,
                label=plain(name),
                color=colour,
                marker=marker,
                ms=3.5,
                lw=0.9,
            )
        self.set_axis(axes)

    def finish(self, figure: Figure, axes: Axes) -> None:
        figure.supxlabel(plain(self.key), size=9)
        if len(self.lines) > 1:
            columns = max(110 // (max(map(len, self.lines)) + 8), 1)
            figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=columns)

    def numbers(self, columns: Sequence[str]) -> list[dict[str, str]]:
        return [{name: row.cells[name] for name in (*row.values, *columns)} for row in self.rows]


def sweeps(rows: Sequence[StudyRow]) -> Iterator[Sweep]:
    """The key with the most values goes along the axis. More lines than there are colours make more figures."""
    key = max(rows[0].values, key=lambda key: len({value_text(row.values[key]) for row in rows}))
    lines: dict[str, list[StudyRow]] = {}
    for row in rows:
        others = {name: value for name, value in row.values.items() if name != key}
        lines.setdefault(describe(others), []).append(row)
    for number, start in enumerate(range(0, len(lines), len(_STYLES)), start=1):
        some = list(lines.items())[start : start + len(_STYLES)]
        yield Sweep(key, dict(some), f"_{number}" * (number > 1))


def detections(sweep: Sweep) -> Plot:
    """The share of detections, beside the verdicts."""
    judged = any(row.cells["verdict"] for row in sweep.rows)
    figure, axes = panels(1 + judged, 1 + judged, 2.3)
    sweep.draw(axes[0], "detected", _binomial_errors)
    axes[0].set(ylabel="share detected", ylim=(-0.03, 1.03))
    if judged:
        _draw_verdicts(axes[1], sweep)
    sweep.finish(figure, axes[0])
    caption = (
        "The share of realizations in which at least 95% of the draws have a catalog SNR above 3, with bars that "
        "hold 68%" + "; and the verdict on each combination" * judged + "."
    )
    return Plot(f"detected{sweep.suffix}", figure, caption, sweep.numbers(["verdict", "detected"]))


def against_keys(sweep: Sweep, measure: str, labels: Mapping[str, str]) -> Plot | None:
    """A panel for each quantity's `bias`, `width` or `sd`."""
    right, axis, caption = _MEASURES[measure]
    columns = [name for name in sweep.rows[0].cells if name.startswith(f"{measure}_")]
    columns = [name for name in columns if np.isfinite([row.number(name) for row in sweep.rows]).any()]
    shown = [name for name in columns if "_red_noise_" not in name][:MOST_PANELS]
    if not shown:
        return None
    figure, axes = panels(len(shown), min(len(shown), 3 if len(shown) in (5, 6, 9) else 4), 1.45)
    for panel, column in zip(axes, shown, strict=True):
        if right is not None:
            panel.axhline(right, color="black", linewidth=0.5)
        if measure == "bias" and panel is not axes[0]:
            panel.sharey(axes[0])
        sweep.draw(panel, column, {"bias": _bias_errors, "width": _width_errors}.get(measure))
        panel.set_title(label(column.removeprefix(f"{measure}_"), labels))
        panel.locator_params(axis="y", nbins=4)
    figure.supylabel(axis, size=9)
    sweep.finish(figure, axes[0])
    caption += " The bars are the standard error for a calibrated posterior." * (right is not None)
    caption += f" It shows {len(shown)} of {len(columns)} quantities." * (len(shown) < len(columns))
    return Plot(f"{measure}{sweep.suffix}", figure, caption, sweep.numbers(columns))


def _draw_verdicts(axes: Axes, sweep: Sweep) -> None:
    for line, (rows, (colour, marker)) in enumerate(zip(sweep.lines.values(), _STYLES, strict=False)):
        for place, row in zip(sweep.places, rows, strict=True):
            if verdict := row.cells["verdict"]:
                height = -_VERDICTS.index(verdict) + 0.13 * ((len(sweep.lines) - 1) / 2 - line)
                axes.plot(place, height, marker, color=colour, markersize=4.5)
    axes.set_yticks([0, -1, -2], _VERDICTS)
    axes.hlines([-0.5, -1.5], 0, 1, "0.8", linewidth=0.5, transform=axes.get_yaxis_transform())
    axes.set(ylim=(-2.5, 0.5))
    sweep.set_axis(axes)


def _fitted(row: StudyRow) -> float:
    return max(row.number("realizations") - row.number("failed"), 1)


def _bias_errors(row: StudyRow, bias: float) -> np.ndarray:
    return np.full(2, 1 / np.sqrt(_fitted(row)))


def _width_errors(row: StudyRow, width: float) -> np.ndarray:
    return np.full(2, width / np.sqrt(2 * _fitted(row)))


def _binomial_errors(row: StudyRow, share: float) -> np.ndarray:
    """From Jeffreys' interval, which stays wide at a share of 0 or 1."""
    n = row.number("realizations")
    low, high = special.betaincinv(share * n + 0.5, (1 - share) * n + 0.5, [0.16, 0.84])
    return np.array([share - low, high - share]).clip(0)


def _short(text: str) -> str:
    """A tick's text. The end of a long one is kept, since that is where paths differ."""
    return text if len(text) <= 32 else f"…{text[-31:]}"
