"""The chance of a loud merger against the swept keys."""

from collections.abc import Sequence

from ptarate.config.sweep import describe
from ptarate.reports.plot import Plot
from ptarate.reports.style import panels, plain
from ptarate.reports.sweep import MOST_PANELS, sweeps
from ptarate.results.study import StudyRow


def forecast_plot(rows: Sequence[StudyRow], snr: float) -> Plot | None:
    """The first two keys make the axis and the lines, and the others the panels. None if it would be too crowded."""
    keys, groups = list(rows[0].values), dict[str, list[StudyRow]]()
    for row in rows:
        title = describe({key: row.values[key] for key in keys[2:]})
        groups.setdefault(title, []).append(StudyRow({key: row.values[key] for key in keys[:2]}, row.cells))
    drawn = [sweep for group in groups.values() for sweep in sweeps(group)]
    if len(drawn) > min(len(groups), MOST_PANELS):
        return None
    columns, chances = min(len(drawn), 3), [row.number("p_any") for row in rows]
    figure, axes = panels(len(drawn), columns, 2.3)
    for panel, title, sweep in zip(axes, groups, drawn, strict=True):
        panel.sharey(axes[0])
        sweep.draw(panel, "p_any", lambda row, _: [row.number("p_any_error")] * 2)
        panel.set_title(plain(title.replace(", ", ",\n") if len(keys) > 3 else title))
    if 0 < 5 * min(chances) < max(chances):
        axes[0].set_yscale("log")
    figure.supylabel(f"chance of a merger above SNR {snr:g}", size=9)
    drawn[0].finish(figure, axes[0])
    caption = f"The chance of at least one merger above SNR {snr:g}, with its Monte Carlo error."
    return Plot("forecast", figure, caption, [row.cells for row in rows])
