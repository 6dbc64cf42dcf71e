"""A forecast's output folder: its table, manifest and figure, and the lines that sum them up."""

import csv
import logging
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.files import write_json, write_text
from ptarate.campaigns import outputs
from ptarate.campaigns.keys import key_of
from ptarate.config.sweep import Values, cell_text, describe
from ptarate.reports.forecast import forecast_plot
from ptarate.reports.plot import format_numbers
from ptarate.reports.style import styled
from ptarate.results.forecast.estimate import Forecast
from ptarate.results.manifest import MANIFEST, read_manifest
from ptarate.results.study import StudyRow

FORECAST = "forecast.csv"
_NUMBERS = ("expected", "p_any", "p_any_error", "expected_error")
_log = logging.getLogger("ptarate")


def earlier_forecast(folder: Path) -> dict[str, Any] | None:
    """The manifest of the folder's last forecast. Raises InputError if it holds something else."""
    earlier = outputs.earlier_manifest(folder, "forecast")
    if earlier is None and (folder / FORECAST).exists():
        raise InputError(f"{folder / FORECAST} would be replaced by the output. Choose another folder.")
    return earlier


def write_forecast(folder: Path, manifest: dict[str, Any], results: list[Forecast]) -> list[dict[str, Any]]:
    """Write the outputs, with any others set aside first, and return the table's rows."""
    values: list[Values] = [each["values"] for each in manifest["combinations"]]
    numbers = [{name: getattr(result, name) for name in _NUMBERS} for result in results]
    texts = [{key: cell_text(value) for key, value in each.items()} for each in values]
    table = format_numbers([text | row for text, row in zip(texts, numbers, strict=True)])
    key = key_of({**manifest, "cpu_s": None, "table": table})
    if (earlier := earlier_forecast(folder)) and earlier["key"] != key:
        previous = outputs.move_to_previous(folder, earlier["key"], (FORECAST, "figures", MANIFEST))
        _log.warning("The forecast that was in %s is now in %s.", folder, previous)
    write_json(folder / MANIFEST, manifest | {"key": key})
    write_text(folder / FORECAST, table)
    if len(values) > 1:
        rows = [StudyRow(*pair) for pair in zip(values, _read_table(folder), strict=True)]
        with styled():
            if plot := forecast_plot(rows, manifest["snr"]):
                plot.save(folder / "figures")
            else:
                _log.info("The sweep has no figure, since it would need too many lines or panels.")
    return [each | row for each, row in zip(values, numbers, strict=True)]


def forecast_summary(folder: Path) -> str:
    """What was forecast, and the table."""
    manifest, rows = read_manifest(folder), _read_table(folder)
    source = f"the fit in {manifest['from']['path']}" if manifest["from"] else "the prior"
    lines = [f"Mergers above SNR {manifest['snr']:g}, from {source}."]
    if len(arrays := set(map(_array_line, manifest["combinations"]))) == 1:
        lines += arrays
    keys = [key for key in rows[0] if key not in _NUMBERS]
    cells = [[*keys, "expected", "chance of at least one"]]
    for row in rows:
        pairs = (f"{float(row[name]):.3g} ± {float(row[f'{name}_error']):.2g}" for name in _NUMBERS[:2])
        cells.append([*(row[key] for key in keys), *pairs])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines += ["   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join(lines) + f"\n\nResults: {folder / FORECAST}"


def log_warnings(combinations: list[dict[str, Any]]) -> None:
    """Each warning once, with the combinations that it concerns unless those are all."""
    for warning in dict.fromkeys(warning for each in combinations for warning in each["warnings"]):
        places = [describe(each["values"]) for each in combinations if warning in each["warnings"]]
        _log.warning(
            "Warning: %s%s", warning, f" (With {'; '.join(places)}.)" * (len(places) < len(combinations))
        )


def _read_table(folder: Path) -> list[dict[str, str]]:
    with (folder / FORECAST).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _array_line(about: dict[str, Any]) -> str:
    span, epochs = ("MJD {:.0f} to {:.0f}".format(*about[key]) for key in ("span_mjd", "t0_mjd"))
    pulsars = f"pulsars of {about['path']}" if about["path"] else "simulated pulsars"
    return f"{about['pulsars']} {pulsars}, {span}." + f" Mergers of {epochs}." * (epochs != span)
