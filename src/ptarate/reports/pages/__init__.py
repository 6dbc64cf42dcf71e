"""Self-contained HTML reports."""

from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.reports.pages.ensemble import ensemble_page
from ptarate.reports.pages.fit import fit_page
from ptarate.reports.results import EnsembleResult, FitResult
from ptarate.reports.style import styled
from ptarate.results.manifest import read_manifest


def write_report(folder: Path) -> Path:
    """Write the report of a fit or of an ensemble, and under `figures/` each figure that it shows."""
    with styled():
        if read_manifest(folder)["kind"] == "fit":
            page = fit_page(FitResult(folder))
        elif (folder / "quantiles.csv").is_file():
            page = ensemble_page(EnsembleResult(folder))
        else:
            raise InputError(f"{folder} holds neither a fit nor a finished calibration, so it has no report.")
        return page.write(folder / "report.html")
