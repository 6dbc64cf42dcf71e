"""What a release keeps beside its par and tim files: clock files, ephemerides and noise files."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ptarate.base.errors import InputError

_CLOCK_FILE = re.compile(r"[^.].*\.clk|time_\w+\.dat")
_EPHEMERIS_FILE = re.compile(r"(de\d{3})(?:[st]?\.bsp|\.\d{4}\.\d{4})", re.IGNORECASE)
_NEAR_FOLDER = re.compile(r"clock.*|ephem.*", re.IGNORECASE)
_FAR_FOLDER = re.compile(r"clock_?files", re.IGNORECASE)  # further up, a plainer name may be anybody's
_LEVELS_UP = 3  # PPTA DR3 keeps its data this far below its clock files


@dataclass(frozen=True)
class Auxiliary:
    """The files that go before a timing program's own."""

    clocks: tuple[Path, ...] = ()  # of two with one name, the earlier is used
    ephemerides: tuple[Path, ...] = ()

    def ephemeris(self, name: str, suffix: str = "") -> Path | None:
        """The file for an EPHEM line, such as de436.bsp or DE436.1950.2050."""
        named = (file for file in self.ephemerides if file.name[:5].upper() == name.upper())
        return next((file for file in named if file.name.lower().endswith(suffix)), None)


def auxiliary_files(home: Path, clocks: Path | None) -> Auxiliary:
    """The release's own, then those in the folder `array.clocks`."""
    given = []
    if clocks is not None:
        if not clocks.is_dir():
            raise InputError(f"array.clocks: {clocks} is not a folder. Give the folder of the clock files.")
        inner = (clocks / "clock", clocks / "T2runtime" / "clock", clocks / "tempo" / "clock")
        given = [file for folder in (clocks, *inner) for file in _entries(folder)]
        if not any(_CLOCK_FILE.fullmatch(file.name) for file in given):
            raise InputError(
                f"array.clocks: {clocks} holds no clock files. `ptarate download clocks` has them."
            )
    files = [*_around(home), *given]
    return Auxiliary(
        tuple(file for file in files if _CLOCK_FILE.fullmatch(file.name) and file.is_file()),
        tuple(file for file in files if _EPHEMERIS_FILE.fullmatch(file.name) and file.is_file()),
    )


def noise_places(home: Path) -> Iterator[list[list[Path]]]:
    """Where noise files may lie: first in the data's folder, then in the one above.

    Each place is a folder, or the loose files that are named for one pulsar each, or one other loose file.
    """
    home = home.absolute()
    for level in (home, home.parent):
        named = [each for each in _entries(level) if "noise" in each.name.lower()]
        loose = [each for each in named if each.suffix.lower() in (".json", ".txt") and each.is_file()]
        own = [each for each in loose if re.match(r"[JB]\d{4}", each.name)]
        folders = [each for each in named if each.is_dir() and each.name.lower().startswith("noise")]
        places = [[each / home.name if (each / home.name).is_dir() else each] for each in folders]
        yield places + [own] * bool(own) + [[each] for each in loose if each not in own]


def _around(home: Path) -> Iterator[Path]:
    home = home.absolute()
    for up, level in enumerate((home, *home.parents[:_LEVELS_UP])):
        entries = _entries(level)
        yield from entries if up < 2 else ()
        for each in entries:
            yield from (
                _entries(each) if (_NEAR_FOLDER if up < 2 else _FAR_FOLDER).fullmatch(each.name) else ()
            )


def _entries(folder: Path) -> list[Path]:
    if not (folder.is_dir() and os.access(folder, os.R_OK)):
        return []
    return sorted(each for each in folder.iterdir() if not each.name.startswith("."))
