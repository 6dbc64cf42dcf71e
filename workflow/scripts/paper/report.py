"""The one page that says whether to trust the paper's figures."""

import json
import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ptarate.reports.pages.page import Flag, Image, Link, Page, Section, Table
from ptarate.reports.pages.provenance import duration, versions
from ptarate.reports.results import EnsembleResult, FitResult, Result
from workflow.scripts import run_script


def write_paper_report(path: Path, sources: list[Path]) -> Path:
    """`sources` holds each PNG, each `calibration.json` and `summary.json`, and perhaps `crosscheck.json`."""
    ensembles = [EnsembleResult(file.parent) for file in sources if file.name == "calibration.json"]
    fits = [FitResult(file.parent) for file in sources if file.name == "summary.json"]
    checks = [json.loads(file.read_text("utf-8")) for file in sources if file.name == "crosscheck.json"]
    images = [Image.read(file) for file in sources if file.suffix == ".png"]

    unconverged = [fit.name for fit in fits if not fit.posterior.converged]
    verdicts = [ensemble.calibration.verdict for ensemble in ensembles]
    verdicts += ["inconclusive"] if unconverged else []
    verdicts += ["fail" for check in checks if not check["agree"] and not check["unconverged"]]
    verdict = next((word for word in ("fail", "inconclusive") if word in verdicts), "pass")
    opening = [f"{each.name}, {each.size}. {each.calibration.headline()}" for each in ensembles]
    opening.append(
        f"These fits did not converge: {', '.join(unconverged)}."
        if unconverged
        else f"All {len(fits)} single fits converged."
    )
    opening += [_agreement(check) for check in checks] or ["The engines were not checked against each other."]
    sections = [
        Section("Campaigns", [_campaigns(ensembles, fits, path.parent)]),
        *(Section(_title(image.name), [image]) for image in images),
        *(Section("Differences between engines", [_differences(check)]) for check in checks),
        Section(
            "Versions",
            [versions(ensembles[0].manifest["versions"]), "Each campaign's report has its config."],
        ),
    ]
    return Page("The paper's figures", verdict.title(), verdict, opening, sections).write(path)


def _title(name: str) -> str:
    return f"Figure {name.split('_')[0].removeprefix('fig')}" if name.startswith("fig") else "Cross-check"


def _campaigns(ensembles: list[EnsembleResult], fits: list[FitResult], base: Path) -> Table:
    def row(result: Result, size: str, outcome: str, seconds: float) -> list[Any]:
        link = Link(result.name, quote(os.path.relpath(result.folder / "report.html", base)))
        return [link, size, outcome if outcome in ("pass", "converged") else Flag(outcome), duration(seconds)]

    rows = [row(each, each.size, each.calibration.verdict, sum(each.cpu_s)) for each in ensembles]
    for fit in fits:
        outcome = "converged" if fit.posterior.converged else "not converged"
        rows.append(
            row(fit, f"one fit, {fit.campaign.sampler.engine}", outcome, fit.manifest.get("cpu_s") or 0)
        )
    return Table(["full report", "size", "result", "CPU time"], rows)


def _agreement(check: dict[str, Any]) -> str:
    if check["unconverged"]:
        return f"The engines cannot be compared, as not all converged: {', '.join(check['unconverged'])}."
    return (
        f"The engines {'agree' if check['agree'] else 'disagree'}: their largest difference is "
        f"{check['largest_sigmas']:.1f} times its Monte Carlo error, "
        f"where chance allows {check['limit_sigmas']:.1f}."
    )


def _differences(check: dict[str, Any]) -> Table:
    """For each statistic, the pair of engines that differ most."""
    worst: dict[tuple[str, str], dict[str, Any]] = {}
    for row in check["differences"]:
        key = row["quantity"], row["statistic"]
        worst[key] = max(worst.get(key, row), row, key=lambda each: abs(each["sigmas"]))
    rows = []
    for key, row in worst.items():
        values = [f"{row[f'{side}_value']:.4g} ({row[side]})" for side in ("first", "second")]
        sigmas = f"{abs(row['sigmas']):.1f}"
        rows.append([*key, *values, Flag(sigmas) if abs(row["sigmas"]) > check["limit_sigmas"] else sigmas])
    return Table(["quantity", "statistic", "farthest pair", "", "difference / error"], rows)


def main(output: str, *sources: str) -> None:
    write_paper_report(Path(output), list(map(Path, sources)))


if __name__ == "__main__":
    run_script(main)
