"""The few lines that end a run."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ptarate.calibration.fixed_efac import fixed_efac, simulated_noise
from ptarate.calibration.table import read_table
from ptarate.calibration.verdict import calibrate
from ptarate.model.simulator import difference_note
from ptarate.results.fit import SUMMARY
from ptarate.results.layout import QUANTILES, STUDY
from ptarate.results.manifest import read_manifest
from ptarate.results.records import read_records
from ptarate.results.study import read_study

_MOST_FITS = 5


def campaign_summary(folder: Path, brief: bool = False) -> str:
    manifest = read_manifest(folder)
    if manifest["kind"] == "study":
        return _study_summary(folder)
    note = "" if brief else difference_note(manifest["config"])
    return f"{note}\n" * bool(note) + _outcome(folder, manifest, brief)


def _study_summary(folder: Path) -> str:
    """The swept values, the verdict and the detections of each combination."""
    rows = read_study(folder)
    header = [*rows[0].values, "verdict", "detected", "unconverged", "failed"]
    shown = (row.cells | {"detected": f"{row.number('detected'):.1%}"} for row in rows)
    table = [header, *([cells[name] or "-" for name in header] for cells in shown)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
    if other := sum(
        bool(difference_note(read_manifest(folder / row.cells["folder"])["config"])) for row in rows
    ):
        lines.append(f"In {other} of {len(rows)}, the data were simulated with another model than the fit's.")
    return "\n".join(lines) + f"\n\nTable: {folder / STUDY}" + _report(folder)[1:]


def _outcome(folder: Path, manifest: Mapping[str, Any], brief: bool) -> str:
    if (folder / QUANTILES).exists():
        result = calibrate(read_table(folder / QUANTILES))
        if brief:
            return f"{manifest['name']}: {result.verdict}. {result.headline()}"
        failed = "\n`ptarate status` names the cause and the log of each failure." * bool(
            result.counts["failed"]
        )
        efac = _efac_warning(folder, manifest) if result.verdict == "fail" else ""
        return f"{result.summary()}{efac}{failed}{_report(folder)}"
    fits = [folder / "fits" / str(index) for index in range(manifest["config"]["realizations"])]
    summaries = {fit: json.loads((fit / SUMMARY).read_bytes()) for fit in fits if (fit / SUMMARY).exists()}
    if brief or len(summaries) > _MOST_FITS:
        converged = sum(summary["converged"] for summary in summaries.values())
        return f"{manifest['name']}: {converged} of {len(fits)} fits converged, in {folder / 'fits'}"
    return "\n\n".join(fit_summary(summary, fit) for fit, summary in summaries.items())


def _efac_warning(folder: Path, manifest: Mapping[str, Any]) -> str:
    """The warning that an EFAC which was not drawn from its prior may have caused a failure."""
    fits = (record["parameters"] for record in read_records(folder))
    efac = fixed_efac(
        simulated_noise(manifest["config"]), [fit["efac"]["sd"] for fit in fits if "efac" in fit]
    )
    return f"\nWarning: {efac.note()}" if efac and efac.problem else ""


def fit_summary(summary: Mapping[str, Any], folder: Path) -> str:
    shown = {name: row for name, row in summary["parameters"].items() if "_red_noise_" not in name}
    width = max(map(len, shown))
    columns = {"q05": "5%", "q50": "median", "q95": "95%", "rhat": "R-hat", "ess": "ESS"}
    lines = ["Converged." if summary["converged"] else f"NOT CONVERGED: {'; '.join(summary['reasons'])}."]
    lines.append(" " * width + "".join(f"{title:>11}" for title in columns.values()))
    lines += [
        f"{name:<{width}}" + "".join(_cell(row[key], key) for key in columns) for name, row in shown.items()
    ]
    lines.append("P(k): " + ", ".join(f"{k}: {p:.3f}" for k, p in enumerate(summary["p_k"])))
    if "rates" in summary:
        from ptarate.results.rates.wording import glitch_lines, headline

        lines += headline(summary["rates"]) + glitch_lines(summary.get("glitches", []))
    lines += [f"Warning: {warning}" for warning in summary["warnings"]]
    return "\n".join(lines) + _report(folder)


def _cell(value: float | None, column: str) -> str:
    style = {"rhat": ".3f", "ess": ".0f"}.get(column, ".4g")
    return f"{'-' if value is None else format(value, style):>11}"


def _report(folder: Path) -> str:
    report = folder / "report.html"
    return f"\n\nReport: {report}" if report.exists() else f"\n\nResults: {folder}"
