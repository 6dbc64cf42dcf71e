"""The ECDF of every tested quantity minus the uniform one, with the band that judges it."""

from ptarate.calibration.bands import GRID, ecdf_counts, simultaneous_band
from ptarate.reports.plot import Plot
from ptarate.reports.results import EnsembleResult
from ptarate.reports.style import BLUE, RED, panels

MOST_PANELS = 20  # sampled red noise adds two quantities for each pulsar


def ecdf_difference(result: EnsembleResult) -> Plot | None:
    tests = result.calibration.quantities
    if not tests:
        return None
    numbers = {}
    for name, test in tests.items():
        n = len(test.quantiles)
        curves = ecdf_counts(test.quantiles), *simultaneous_band(n, test.level)
        differences = zip(("difference", "low", "high"), (curve / n - GRID for curve in curves), strict=True)
        numbers[name] = {"quantity": name, "quantile": GRID, **dict(differences)}

    worst = sorted(tests, key=lambda name: tests[name].p_value)[:MOST_PANELS]
    shown = [name for name in tests if name in worst]
    figure, axes = panels(len(shown), min(len(shown), 5 if len(shown) in (5, 9, 10) else 4), 1.3)
    for panel, name in zip(axes, shown, strict=True):
        block, test = numbers[name], tests[name]
        panel.fill_between(GRID, block["low"], block["high"], fc="0.88")
        panel.axhline(0, color="black", linewidth=0.5)
        panel.plot(GRID, block["difference"], color=BLUE if test.inside_band else RED)
        title = "\n".join([result.label(name), *([", ".join(test.shapes)] if test.shapes else [])])
        panel.set_title(title, size=9 if len(name) < 20 else 7, color="black" if test.inside_band else RED)
        panel.set(xlim=(0, 1), xticks=[0, 0.5, 1])
        panel.locator_params(axis="y", nbins=3)
    figure.supxlabel(f"posterior CDF at the true value, in {result.size}", size=9)
    figure.supylabel("ECDF − uniform", size=9)
    caption = (
        "A calibrated curve stays inside the grey band. One that does can still fail on its bias or width."
    )
    if len(shown) < len(tests):
        caption += f" Of {len(tests)} quantities, these are the {len(shown)} with the smallest p-values."
    return Plot("ecdf_difference", figure, caption, numbers.values())
