"""The report of a study: how its results change with the swept keys."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ptarate.config.sweep import value_text
from ptarate.model.simulator import difference_note
from ptarate.reports.pages.page import Flag, Link, Page, Section, Table
from ptarate.reports.pages.provenance import versions
from ptarate.reports.results import Result
from ptarate.reports.sweep import against_keys, detections, sweeps
from ptarate.results.manifest import read_manifest
from ptarate.results.study import StudyRow, read_study


def study_page(folder: Path) -> Page:
    manifest, rows = read_manifest(folder), read_study(folder)
    results = [Result(folder / row.cells["folder"]) for row in rows]
    labels = {**results[0].model.background.spectrum.labels, **results[0].model.labels}
    figures = list(sweeps(rows))
    saturation = (
        "The bias comes from the truths' ranks among the draws, so it levels off near ±3 widths, and the width "
        "ratio then means little. offset_<name> in study.csv has no such limit."
    )
    sections = [
        Section("Combinations", [_combinations(rows, results)]),
        Section("Detections and verdicts", list(map(detections, figures))),
        Section("Bias", [*(against_keys(sweep, "bias", labels) for sweep in figures), saturation]),
        Section(
            "Width",
            [against_keys(sweep, measure, labels) for measure in ("width", "sd") for sweep in figures],
        ),
        Section("Versions", [versions(manifest["versions"])]),
    ]
    verdicts = Counter(row.cells["verdict"] for row in rows if row.cells["verdict"])
    counted = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    tone = next(
        (verdict for verdict in ("fail", "inconclusive", "pass") if verdicts[verdict]), "inconclusive"
    )
    return Page(
        f"Study of {manifest['name']}", counted or "No verdicts", tone, _opening(rows, results), sections
    )


def _opening(rows: Sequence[StudyRow], results: Sequence[Result]) -> list[str]:
    total, unconverged, failed = (
        int(sum(row.number(name) for row in rows)) for name in ("realizations", "unconverged", "failed")
    )
    opening = [
        f"{len(rows)} combination{'s' * (len(rows) != 1)} of {', '.join(rows[0].values)}, with {total:,} fits in all: "
        f"{unconverged} unconverged and {failed} failed."
    ]
    notes = [difference_note(result.manifest["config"]) for result in results]
    if len(set(notes)) == 1:
        opening += filter(None, notes[:1])
    else:
        opening.append(
            f"In {sum(map(bool, notes))} of them the data were simulated with another model than the one that was "
            "fitted. Their own reports say how the models differ."
        )
    if not all(row.cells["verdict"] for row in rows):
        opening.append(
            "A chosen truth gives no verdict: even a right posterior is biased at one point of its prior."
        )
    if any(row.cells["verdict"] for row in rows):
        opening.append("Each verdict has its own 1% of false alarms.")
    if "seed" not in rows[0].values:
        opening.append("The combinations share their random numbers, so their results tend to err together.")
    return opening


def _combinations(rows: Sequence[StudyRow], results: Sequence[Result]) -> Table:
    any_differ = any(result.models_differ for result in results)
    lines: list[list[Any]] = []
    for row, result in zip(rows, results, strict=True):
        verdict, folder = row.cells["verdict"], row.cells["folder"]
        unsound = [f"{row.cells[name]} {name}" for name in ("unconverged", "failed") if row.number(name)]
        lines.append(
            [
                Link("report", f"{folder}/report.html")
                if verdict
                else Link("first fit", f"{folder}/fits/0/report.html"),
                *map(value_text, row.values.values()),
                *["differ" if result.models_differ else "same"] * any_differ,
                verdict if verdict == "pass" else Flag(verdict) if verdict else None,
                f"{row.number('detected'):.1%}",
                ", ".join([row.cells["realizations"], *unsound]),
            ]
        )
    return Table(["", *rows[0].values, *["models"] * any_differ, "verdict", "detected", "fits"], lines)
