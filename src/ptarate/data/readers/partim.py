"""Folders of par and tim files: which belong together."""

import re
from dataclasses import dataclass
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.base.textfile import read_text
from ptarate.data.files import files_in

INCLUDE = re.compile(r"^[ \t]*INCLUDE[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)
_NAME = re.compile(r"^[ \t]*PSR[JB]?[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Pair:
    name: str
    par: Path
    tim: Path

    @property
    def files(self) -> list[Path]:
        return [self.par, self.tim, *included(self.tim)]


def included(tim: Path, within: tuple[Path, ...] = ()) -> list[Path]:
    """The files that a tim file includes, at any depth."""
    if tim.resolve() in within:
        raise InputError(f"{tim}: includes itself. Remove that INCLUDE line.")
    parts = [tim.parent / name for name in INCLUDE.findall(read_text(tim))]
    return [file for part in parts for file in (part, *included(part, (*within, tim.resolve())))]


def find_pairs(folder: Path, subfolders: bool = True, strict: bool = True) -> list[Pair]:
    """Each par file with its tim file. With `strict`, a file that has no partner is an error."""
    folders = [folder]
    if subfolders:
        folders += sorted(p for p in folder.iterdir() if p.is_dir() and not p.name.startswith((".", "_")))
    pars = [file for each in folders for file in files_in(each, ".par")]
    tims = [file for each in folders for file in files_in(each, ".tim")]
    parts = {file.resolve() for tim in tims for file in included(tim)}
    tims = [tim for tim in tims if tim.resolve() not in parts]

    pairs = []
    for par in pars if tims or strict else ():
        name = _pulsar_name(par)
        matches = tims if strict and len(pars) == len(tims) == 1 else _partners(par, name, tims)
        if len(matches) > 1:
            raise InputError(
                f"{par}: both {matches[0]} and {matches[1]} could hold its TOAs. Keep one of them."
            )
        if strict and not matches:
            raise InputError(f"{par}: has no tim file. Add {par.stem}.tim, or remove the par file.")
        pairs += [Pair(name, par, tim) for tim in matches]
    if strict and (lone := sorted(set(tims) - {pair.tim for pair in pairs})):
        raise InputError(f"{lone[0]}: has no par file. Add {lone[0].stem}.par, or remove the tim file.")
    return pairs


def _pulsar_name(par: Path) -> str:
    found = _NAME.search(read_text(par))
    if not found:
        raise InputError(f"{par}: has no PSR line. Add one with the pulsar's name.")
    return found[1]


def _partners(par: Path, name: str, tims: list[Path]) -> list[Path]:
    """The tim files of the same stem; failing that, those named after the pulsar."""
    named = re.compile(rf"(?<![0-9]){re.escape(name.lstrip('JB') or name)}(?![0-9a-z])", re.IGNORECASE)
    return [tim for tim in tims if tim.stem == par.stem] or [tim for tim in tims if named.search(tim.stem)]
