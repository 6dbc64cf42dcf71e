"""Figures and reports, drawn from stored results alone."""

from pathlib import Path


def draw_all(folder: Path | str, cores: int = 1) -> Path:
    """Write `figures/` and `report.html` in the folder of a fit or of an ensemble, and return the report."""
    from ptarate.reports.pages import page_of
    from ptarate.reports.style import styled

    with styled():
        return page_of(Path(folder), cores).write(Path(folder, "report.html"))
