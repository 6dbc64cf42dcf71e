"""Self-contained HTML reports."""

from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.reports.pages.page import Page
from ptarate.reports.results import EnsembleResult, FitResult
from ptarate.results.manifest import read_manifest


def page_of(folder: Path, cores: int = 1) -> Page:
    """The report of a fit, an ensemble or a study. Call it, and save its figures, inside `styled`."""
    if (kind := read_manifest(folder)["kind"]) == "fit":
        from ptarate.reports.pages.fit import fit_page

        return fit_page(FitResult(folder), cores)
    if kind == "study":
        from ptarate.reports.pages.study import study_page

        return study_page(folder)
    if (folder / "quantiles.csv").is_file():
        from ptarate.reports.pages.ensemble import ensemble_page

        return ensemble_page(EnsembleResult(folder))
    raise InputError(f"{folder} holds neither a fit nor a finished calibration, so it has no report.")
