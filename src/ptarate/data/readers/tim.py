"""Tim files, read by tempo2's rules. Either timing program is then handed one plain list of TOAs."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from math import hypot, inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text

Flags = Sequence[tuple[str, str]]  # a flag may be repeated, and every one of its values counts
BACKEND_FLAGS = ("-group", "-g", "-sys", "-i", "-f")  # enterprise's order of preference
JUMP_FLAG = "-tim_jump"  # numbers the stretches between pairs of JUMP commands

_INCLUDE = re.compile(r"^[ \t]*INCLUDE[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)
_FORMAT_1 = re.compile(r"^[ \t]*FORMAT[ \t]+1", re.IGNORECASE | re.MULTILINE)
_FLAG = re.compile(r"-[^\d.]")
_MJD = re.compile(r"(?<![\d.])[3-7]\d{4}\.\d{6}")
_TEMPO_EPOCH_MJD = 39126  # the oldest Princeton files count days from here
_SETTINGS = {"EFAC": 1.0, "EQUAD": 0.0, "SIGMA": 0.0, "ESET": 0.0, "EFLOOR": 0.0}
_SETTINGS |= {"EMIN": 0.0, "EMAX": inf, "FMIN": 0.0, "FMAX": inf}
_NOISE_COMMANDS = ("T2EFAC", "T2EQUAD", "GLOBAL_EFAC")
_IDLE_COMMANDS = ("FORMAT", "MODE", "PROFILE_DIR", "TRACK", "NOSKIP")


class Toa(NamedTuple):
    name: str
    frequency_mhz: str  # as written, like the MJD, so that no digit is lost
    mjd: str
    error_us: float
    site: str
    flags: Flags
    shift_s: Decimal = Decimal(0)  # the sum of TIME, -to and -addsat
    turns: int = 0  # the sum of the PHASE commands before it

    def total(self, flag: str) -> Decimal:
        """The sum of a flag's values."""
        return sum((Decimal(value) for key, value in self.flags if key == flag), Decimal(0))

    @property
    def backend(self) -> str:
        """As enterprise names it."""
        flags = dict(self.flags)
        for flag in BACKEND_FLAGS:
            if flags.get(flag):
                return flags[flag]
        return f"{flags['-fe']}_{flags['-be']}" if flags.get("-fe") and flags.get("-be") else ""


@dataclass
class Tim:
    """The content of a tim file and of those that it includes."""

    toas: list[Toa] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)  # TOAs, by cause
    unreadable: list[str] = field(default_factory=list)  # the places of lines that hold a damaged TOA
    noise_lines: list[list[str]] = field(default_factory=list)  # those that a par file would hold otherwise
    jumps: int = 0  # JUMP commands so far
    turns: int = 0

    def keep_between(self, first_mjd: float, last_mjd: float) -> None:
        kept = [toa for toa in self.toas if first_mjd <= float(toa.mjd) <= last_mjd]
        self.dropped += Counter({"outside START and FINISH": len(self.toas) - len(kept)})
        self.toas = kept

    def select(self, mask: Sequence[str], site_name: Callable[[str], str] = str.lower) -> np.ndarray:
        """Which TOAs a par file's mask takes: `-flag value`, `MJD a b`, `FREQ a b`, `TEL site` or `NAME part`."""
        kind = mask[0].upper() if mask else ""
        if kind in ("MJD", "FREQ"):
            values = np.array([float(toa.mjd if kind == "MJD" else toa.frequency_mhz) for toa in self.toas])
            low, high = sorted(map(float, mask[1:]))
            return (low <= values) & (values <= high)
        if kind == "TEL":
            sites = {
                site for site in {toa.site for toa in self.toas} if site_name(site) == site_name(mask[1])
            }
            return np.array([toa.site in sites for toa in self.toas])
        if kind == "NAME":
            return np.array([mask[1] in toa.name for toa in self.toas])
        return np.array([not mask or (mask[0], mask[1]) in toa.flags for toa in self.toas])

    def text(self, flags: Iterable[Flags]) -> str:
        """One plain file with these flags for each TOA, and with its shift in time as `-to`."""
        lines, turns = ["FORMAT 1", "MODE 1"], 0
        for toa, own in zip(self.toas, flags, strict=True):
            if toa.turns != turns:
                lines.append(f"PHASE {toa.turns - turns}")
                turns = toa.turns
            shift = [("-to", f"{toa.shift_s:f}")] if toa.shift_s else []
            # Either program takes some names for a comment, a command or a flag.
            fields = ["toa", toa.frequency_mhz, toa.mjd, repr(toa.error_us), toa.site]
            lines.append(" ".join([*fields, *(word for pair in (*own, *shift) for word in pair)]))
        return "\n".join([*lines, ""])


def included(tim: Path, within: tuple[Path, ...] = ()) -> list[Path]:
    """The files that a tim file names in INCLUDE lines, at any depth, and that exist."""
    if tim.resolve() in within:
        return []
    parts = [part for name in _INCLUDE.findall(read_text(tim)) if (part := _beside(tim, name)).is_file()]
    return [file for part in parts for file in (part, *included(part, (*within, tim.resolve())))]


def read_tim(path: Path) -> Tim:
    tim = Tim()
    _read(path, tim, ())
    return tim


def _beside(tim: Path, name: str) -> Path:
    """An included file. If `tim` is a link, it may lie beside the link or beside its target."""
    return tim.parent / name if (tim.parent / name).exists() else tim.resolve().parent / name


def _read(path: Path, tim: Tim, within: tuple[Path, ...]) -> None:
    """Add one file's TOAs. END, SKIP, TIME and the commands on errors act within their own file alone."""
    if path.resolve() in within:
        raise InputError(f"{path}: includes itself. Remove that INCLUDE line.")
    text = read_text(path)
    free_format = bool(_FORMAT_1.search(text))
    settings, time_s, info, skipping, ended = dict(_SETTINGS), Decimal(0), "", False, False
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if not words:
            continue
        command, where = words[0].upper(), f"{path}, line {number}"
        comment = line[0] == "C" or command[0] == "#" or command in ("C", "I")
        if comment or ended or (skipping and command != "NOSKIP"):
            if _MJD.search(line):
                tim.dropped["commented out" if comment else "after END" if ended else "under SKIP"] += 1
            continue
        try:
            if toa := _parse(line, words, free_format):
                marks = [("-i", info)] * bool(info) + [(JUMP_FLAG, str(tim.jumps // 2 + 1))] * (tim.jumps % 2)
                shift_s = time_s + toa.total("-to") + toa.total("-addsat")
                toa.total("-padd"), toa.total("-radd")  # they too must be numbers
                _add(
                    toa._replace(flags=[*toa.flags, *marks], shift_s=shift_s, turns=tim.turns), settings, tim
                )
            elif command in settings:
                value = float(words[1])
                settings[command] = value if value >= 0 else _SETTINGS[command]
            elif command == "TIME":
                time_s += Decimal(words[1])
            elif command == "PHASE":
                tim.turns += int(words[1])
            elif command == "INFO":
                info = words[1]
            elif command == "JUMP":
                tim.jumps += 1
            elif command == "INCLUDE":
                _read(_beside(path, words[1]), tim, (*within, path.resolve()))
            elif command in _NOISE_COMMANDS:
                tim.noise_lines.append(words)
            elif command not in _IDLE_COMMANDS and _MJD.search(line.replace(",", ".")):
                tim.dropped["unreadable"] += 1
                tim.unreadable.append(where)
            skipping, ended = command == "SKIP" and not toa, command == "END" and not toa
        except InputError:
            raise
        except (ValueError, IndexError, InvalidOperation):
            raise InputError(f"{where}: a value is missing or is no number, in: {line.strip()}") from None


def _add(toa: Toa, settings: dict[str, float], tim: Tim) -> None:
    error_us = (settings["SIGMA"] or hypot(toa.error_us, settings["EQUAD"])) * settings["EFAC"]
    error_us = max(settings["ESET"] or error_us, settings["EFLOOR"])
    if not settings["EMIN"] <= error_us <= settings["EMAX"]:
        tim.dropped["beyond EMIN or EMAX"] += 1
    elif not settings["FMIN"] <= float(toa.frequency_mhz) <= settings["FMAX"]:
        tim.dropped["beyond FMIN or FMAX"] += 1
    else:
        tim.toas.append(toa._replace(error_us=error_us))


def _parse(line: str, words: list[str], free_format: bool) -> Toa | None:
    """The TOA on a line, if it holds one."""
    try:
        if not free_format and re.match(r"[0-9a-z@] ", line):
            return _princeton(line)
        if not free_format and line[0] == " " and line[41:42] == "." and len(line.rstrip()) == 80:
            return _toa(line[1:25], line[25:34], line[34:55], line[63:71], line[79], [("-padd", line[55:63])])
        name, frequency, mjd, error, site, *rest = words
        return _toa(name, frequency, mjd, error, site, _flags(rest))
    except ValueError:
        return None


def _princeton(line: str) -> Toa:
    day, point, fraction = line[24:44].strip().partition(".")
    mjd = f"{int(day) + _TEMPO_EPOCH_MJD * (int(day) < 40000)}{point}{fraction}"
    return _toa(line[1:15], line[15:24], mjd, line[44:53], line[0], [("-dmo", line[68:78])])


def _toa(name: str, frequency: str, mjd: str, error: str, site: str, flags: Flags) -> Toa:
    float(frequency), float(mjd)  # both must be numbers
    flags = [(flag, value.strip()) for flag, value in flags if value.strip()]
    return Toa(name.strip(), frequency.strip(), mjd.strip(), float(error), site, flags)


def _flags(words: list[str]) -> Flags:
    flags, rest = [], iter(words)
    for word in rest:
        if word.startswith("#"):
            break
        if _FLAG.match(word):
            flags.append((word, next(rest, "")))
    return flags
