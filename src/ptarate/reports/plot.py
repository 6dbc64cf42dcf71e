"""A finished figure, and its three files."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ptarate.base.files import atomic, write_text

SUFFIXES = (".pdf", ".png", ".csv")


@dataclass(frozen=True, eq=False)
class Plot:
    name: str  # the stem of its files
    figure: Figure
    caption: str
    # The plotted numbers, as blocks of rows. A block maps each column to an array, or to one value for all.
    numbers: Iterable[Mapping[str, Any]]
    converged: bool = True

    def save(self, folder: Path) -> Path:
        """Write the PDF, the PNG and the CSV, and return the PNG, which carries the caption."""
        if not self.converged:
            # A figure travels without its report.
            self.figure.text(
                0.5, 0.5, "not converged", size=26, alpha=0.25, ha="center", va="center", rotation=20
            )
        pdf, png, table = (folder / (self.name + suffix) for suffix in SUFFIXES)
        _fix_layout(self.figure)
        with atomic(png) as scratch:
            self.figure.savefig(scratch, metadata={"Description": self.caption})
        with atomic(pdf) as scratch:
            self.figure.savefig(scratch, metadata={"Subject": self.caption, "CreationDate": None})
        write_text(table, format_numbers(list(self.numbers)))
        return png


def _fix_layout(figure: Figure) -> None:
    """Lay it out once. While it has a layout engine, even "none", each `savefig` draws it twice."""
    FigureCanvasAgg(figure)  # keeps the sizes of its texts for the PNG
    if (dpi := rcParams["savefig.dpi"]) != "figure":
        figure.set_dpi(dpi)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)


def format_numbers(blocks: list[Mapping[str, Any]]) -> str:
    """Blocks of rows as CSV. A block leaves empty the columns that it lacks."""
    text = io.StringIO()
    names = list(dict.fromkeys(name for block in blocks for name in block))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    for block in blocks:
        columns = np.broadcast_arrays(*(np.atleast_1d(block.get(name, "")) for name in names))
        for row in zip(*(column.tolist() for column in columns), strict=True):
            writer.writerow(f"{cell:.9g}" if isinstance(cell, float) else cell for cell in row)
    return text.getvalue()
