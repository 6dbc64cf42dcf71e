"""Clock files: the dates that they cover, and the chain of them that leads from an observatory to TT."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text

REMEDY = "A clock error can mimic a signal: fetch the files with `ptarate download clocks DIR`, and set array.clocks"
# Many files end on a made-up row, far ahead, which keeps the timing programs quiet and corrects nothing.
_MADE_UP_GAP_DAYS = 1000
_FEWEST_MEASUREMENTS = 10  # a file with fewer distinct values states an offset, which holds throughout


@dataclass(frozen=True)
class ClockFile:
    path: Path
    span_mjd: tuple[float, float]  # where tempo2 uses it
    measured_mjd: tuple[float, float]  # where it holds a correction


def measured_span(mjd: np.ndarray, offsets: np.ndarray) -> tuple[float, float]:
    """The dates that a table of clock offsets covers, less the made-up rows at its ends."""
    if len(np.unique(offsets)) < _FEWEST_MEASUREMENTS:
        return float(mjd[0]), float(mjd[-1])
    dense = np.flatnonzero((np.diff(mjd) < _MADE_UP_GAP_DAYS) & (mjd[1:] < 8e4) & (mjd[:-1] > 3e4))
    return (float(mjd[dense[0]]), float(mjd[dense[-1] + 1])) if len(dense) else (mjd[0], mjd[-1])


def clock_ends(path: Path) -> tuple[str, str, float]:
    """The two clocks that the first line of a .clk file names, and its cost. tempo2 takes the cheapest chain."""
    with path.open("rb") as stream:
        start = stream.readline().replace(b"\0", b"").partition(b"\r")[0].decode("latin-1")
    words = start.partition("#")[2].upper().split()
    if len(words) < 2:
        raise InputError(f"{path}: its first line must name two clocks, as in: # UTC(PKS) UTC(GPS)")
    return words[0], words[1], float(words[2]) if words[2:] and words[2].replace(".", "").isdigit() else 1.0


def read_clock(path: Path) -> ClockFile:
    return _read_clock(path, path.stat().st_mtime_ns)


@cache
def _read_clock(path: Path, _version: int) -> ClockFile:
    rows = []
    for line in clock_text(path).split("\n"):
        words = line.split(None, 2)
        try:
            rows.append((float(words[0]), float(words[1])))
        except (ValueError, IndexError):
            continue
    if not rows:
        raise InputError(
            f"{path}: holds no clock corrections. Each line needs an MJD and an offset in seconds."
        )
    mjd, offsets = np.array(rows).T
    one, other, _ = clock_ends(path)
    span = float(mjd[0]), float(mjd[-1])
    leap_seconds = {one, other} == {"UTC", "TAI"}
    return ClockFile(path, span, span if leap_seconds else measured_span(mjd, offsets))


def clock_text(path: Path) -> str:
    try:
        return read_text(path)
    except InputError:  # some released files have Latin-1 in their comments
        return path.read_bytes().decode("latin-1")


class Chains:
    """The chains that tempo2 finds among a set of clock files."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._links: dict[str, list[tuple[str, float, Path]]] = {}
        for file in files:
            one, other, cost = clock_ends(file)
            self._links.setdefault(one, []).append((other, cost, file))
            self._links.setdefault(other, []).append((one, cost, file))

    def unneeded(self, clocks: Iterable[str]) -> set[Path]:
        """The files that lead only to observatories other than these, so that no chain from these has them."""
        keep, links = {clock.upper() for clock in clocks}, dict(self._links)
        files: set[Path] = set()
        while ends := [
            clock
            for clock, steps in links.items()
            if clock.startswith("UTC(")
            and clock not in keep
            and len({s[0] for s in steps} & links.keys()) < 2
        ]:
            files |= {file for clock in ends for _, _, file in links.pop(clock)}
        return files

    def chain(self, source: str, target: str, mjd: float | None) -> list[ClockFile] | None:
        """The cheapest chain that covers a date; with None, at any date."""
        queue: list[tuple[float, str, tuple[Path, ...]]] = [(0.0, source.upper(), ())]
        seen = set()
        while queue:
            cost, clock, files = heapq.heappop(queue)
            if clock in seen:
                continue
            # A file is read only once a chain has a use for it: all of them together take seconds.
            dead_end = clock != target.upper() and len(self._links.get(clock, ())) < 2
            if files and (dead_end or not _covers(read_clock(files[-1]).span_mjd, mjd)):
                continue
            if clock == target.upper():
                return [read_clock(file) for file in files]
            seen.add(clock)
            for other, step, file in self._links.get(clock, ()):
                heapq.heappush(queue, (cost + step, other, (*files, file)))
        return None

    def follow(self, source: str, target: str, mjd: np.ndarray) -> tuple[set[Path], dict[str, np.ndarray]]:
        """The files that these TOAs go through, and for each thing that is lacking, the TOAs that lack it."""
        used: set[Path] = set()
        lacking: dict[str, np.ndarray] = {}
        left = np.ones(len(mjd), bool)
        while left.any():
            date = mjd[left].min()
            chain = self.chain(source, target, date)
            last = min((file.span_mjd[1] for file in chain), default=np.inf) if chain is not None else date
            rows = left & (mjd <= last)
            left &= ~rows
            used |= {file.path for file in chain or ()}
            if chain is not None:
                gaps = uncovered({file.path.name: file.measured_mjd for file in chain}, mjd)
            else:
                usual = self.chain(source, target, None) or ()
                gaps = uncovered({file.path.name: file.span_mjd for file in usual}, mjd)
                gaps = gaps or {f"no clock file leads from {source} to {target}": rows}
            for cause, outside in gaps.items():
                lacking[cause] = lacking.get(cause, False) | (rows & outside)
        return used, {cause: rows for cause, rows in lacking.items() if rows.any()}


def _covers(span_mjd: tuple[float, float], mjd: float | None) -> bool:
    return mjd is None or span_mjd[0] <= mjd <= span_mjd[1]


def uncovered(spans: Mapping[str, tuple[float, float]], mjd: np.ndarray) -> dict[str, np.ndarray]:
    """The TOAs before the start and after the end of each named file."""
    gaps: dict[str, np.ndarray] = {}
    for name, (first, last) in spans.items():
        gaps |= {
            f"{name} starts at MJD {first:.0f}": mjd < first,
            f"{name} ends at MJD {last:.0f}": mjd > last,
        }
    return {cause: rows for cause, rows in gaps.items() if rows.any()}


def gap_caveat(site: str, mjd: np.ndarray, lacking: Mapping[str, np.ndarray]) -> list[str]:
    """A warning that names an observatory and the dates of its TOAs that lack a correction, if any do."""
    gaps = [
        f"{rows.sum()} TOA{'s' * int(rows.sum() > 1)} from MJD {np.floor(mjd[rows].min()):.0f} "
        f"to {np.ceil(mjd[rows].max()):.0f} ({cause})"
        for cause, rows in lacking.items()
    ]
    return [f"clock corrections are missing at {site} for {', and '.join(gaps)}. {REMEDY}"] if gaps else []
