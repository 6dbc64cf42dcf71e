"""Did the array make this detection, or one pulsar? The evidence without each pulsar, and each one's residuals."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ptarate.reports.plot import Plot
from ptarate.reports.pulsar_grid import pulsar_grid
from ptarate.reports.results import FitResult
from ptarate.reports.style import BLUE, RED, legend_above, panels, plain


def _ranked(found: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return sorted(found["pulsars"], key=lambda pulsar: pulsar["catalog_gain_without"])


def leave_one_out(result: FitResult, found: Mapping[str, Any]) -> Plot:
    pulsars = _ranked(found)
    names, gains = ([pulsar[key] for pulsar in pulsars] for key in ("name", "catalog_gain_without"))
    figure, (axes,) = panels(1, 1, 2.2)
    axes.bar(range(len(names)), gains, color=BLUE, alpha=0.7, label="without this pulsar")
    axes.axhline(found["catalog_gain"], color="black", linestyle="--", linewidth=0.9, label="whole array")
    axes.set_xticks(range(len(names)), map(plain, names), rotation=90, size=7 if len(names) < 50 else 5.5)
    for index, name in enumerate(names):
        if name == found["suspect_pulsar"]:
            axes.plot(index, gains[index], "v", color=RED, clip_on=False, zorder=4, label="suspect")
            axes.get_xticklabels()[index].set_color(RED)
    axes.set(
        ylabel=r"gain in $\ln L$ from the bursts",
        ylim=(0, 1.08 * found["catalog_gain"]),
        xlim=(-0.8, len(names) - 0.2),
    )
    legend_above(figure, axes)
    caption = (
        "The evidence for the best draw's bursts with each pulsar left out in turn, and their amplitudes fitted again. "
        "A real burst leaves every bar tall. A bar near zero means that this pulsar alone made the detection."
    )
    numbers = {"left_out": names, "gain": gains, "whole_array": found["catalog_gain"]}
    return Plot("leave_one_out", figure, caption, [numbers], result.posterior.converged)


def _layout(found: Mapping[str, Any]) -> tuple[int, float]:
    """Columns, and the height of a row. An oscillation needs wider panels."""
    return (2, 0.9) if "phase" in found else (4, 0.75)


def candidate_residuals(result: FitResult, found: Mapping[str, Any]) -> Plot:
    pulsars = _ranked(found)
    figure, axes = pulsar_grid(
        [each["name"] for each in pulsars], *_layout(found), ("MJD", "residual [ns]"), spacing=0.3
    )
    epochs = np.concatenate([pulsar["residuals"]["mjd"] for pulsar in pulsars])
    for panel, pulsar in zip(axes, pulsars, strict=True):
        mjd, residual_ns, error_ns, signal_ns = (
            np.array(pulsar["residuals"][key], float) * (1 if key == "mjd" else 1e9)
            for key in ("mjd", "residual_s", "error_s", "signal_s")
        )
        panel.axvline(found["t0_mjd"], color="0.7", linewidth=0.6)
        panel.errorbar(mjd, residual_ns, error_ns, fmt=".", color="0.35", markersize=1.5, elinewidth=0.4)
        panel.plot(mjd, signal_ns, color=BLUE, zorder=4)
        reach = max(
            1.3 * np.abs(signal_ns).max(),
            1.15 * np.abs(residual_ns[error_ns < 3 * np.median(error_ns)]).max(),
        )
        panel.set(xlim=(epochs.min(), epochs.max()), ylim=(-reach, reach))
        if pulsar["name"] == found["suspect_pulsar"]:
            panel.set_title(f"{plain(pulsar['name'])}: suspect", size=8, pad=2, y=1, color=RED, weight="bold")
    fitted, step = ("waveforms", "the memory") if "phase" in found else ("bursts", "a ramp")
    caption = (
        f"Each pulsar's residuals in bins of time, with the best draw's {fitted} in blue; the pulsars that matter most "
        f"come first. The timing model, chromatic noise and any glitches are fitted out, so {step} shows as a kink. "
        "Red noise and the background stay in the data, and not in the error bars. The grey line is the loudest "
        "burst's epoch."
    )
    numbers = [{"pulsar": pulsar["name"], **pulsar["residuals"]} for pulsar in pulsars]
    return Plot("candidate_residuals", figure, caption, numbers, result.posterior.converged)
