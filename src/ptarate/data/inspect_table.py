"""What `ptarate inspect` prints."""

from collections import defaultdict
from pathlib import Path

from rich.console import Group
from rich.table import Table
from rich.text import Text

from ptarate.data.inspect import Inspection, Row
from ptarate.model.constants import YEAR_DAYS


def render(found: Inspection) -> Group:
    """For a terminal."""
    table = Table(box=None, pad_edge=False)
    table.add_column("Pulsar", no_wrap=True)
    timed = any(row.timing for row in found.pulsars)
    for heading in (*["Timing", "Dropped"] * timed, "TOAs", "MJD", "Error/ns", "χ²/dof"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Noise terms (modes)")
    for row in found.pulsars:
        reduced = f"{row.chi2 / row.dof:.2f}" if row.dof > 0 else "-"
        table.add_row(
            Text(row.name),
            *[row.timing.partition(" ")[0], str(sum(row.dropped.values()))] * timed,
            str(row.toas),
            "{:.0f}-{:.0f}".format(*row.span_mjd),
            f"{row.median_error_ns:.0f}",
            Text(f"! {reduced}", "bold red") if row.misfit else reduced,
            " ".join(row.noise_terms) or "TOA errors",
        )
    first, last = found.span_mjd
    total = (
        f"{len(found.pulsars)} pulsars, {sum(row.toas for row in found.pulsars)} TOAs, MJD {first:.0f} to "
        f"{last:.0f} ({(last - first) / YEAR_DAYS:.1f} years); noise model: {found.noise_model}"
    )
    warnings = [Text(f"Warning: {warning}", "yellow") for warning in found.warnings()]
    notes = [Text(note) for note in (*_sources(found), *found.not_applied())]
    return Group(table, Text(), Text(total), *notes, *warnings)


def _sources(found: Inspection) -> list[str]:
    """The programs and the files behind the table."""
    return [
        *found.grouped(lambda row: [f"timed with {row.timing} and {row.ephemeris}"] * bool(row.timing)),
        *found.grouped(lambda row: [f"par file {row.par}"] * ("array.par" in row.par)),
        *found.grouped(_clocks),
        *found.grouped(_dropped),
        *found.grouped(lambda row: [f"noise from {row.noise_source}"] * bool(row.noise_source)),
        *found.grouped(lambda row: [f"DM amplitude read as {row.dm_convention}'s"] * bool(row.dm_convention)),
    ]


def _clocks(row: Row) -> list[str]:
    folders = defaultdict(list)
    for file in map(Path, row.clocks):
        folders[file.parent].append(file.name)
    return [
        f"clock files {', '.join(names)} from {folder if folder.name else 'the cache of PINT'}"
        for folder, names in folders.items()
    ]


def _dropped(row: Row) -> list[str]:
    causes = ", ".join(f"{count} {cause}" for cause, count in row.dropped.items())
    return [f"TOAs dropped: {causes}"] * bool(causes)
