"""Folders of par and tim files, as the collaborations release them: which files belong together."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ptarate.base.errors import InputError
from ptarate.data.files import files_in
from ptarate.data.names import NAME, is_other_name
from ptarate.data.readers.par import Par, read_par
from ptarate.data.readers.tim import included

_DEPTH = 4  # of par files below a release's top folder


@dataclass(frozen=True)
class Pair:
    name: str
    par: Path
    tim: Path
    home: Path  # the data set's folder. Its noise files and clock files are looked for around it.
    passed_over: tuple[Path, ...] = ()  # the pulsar's other par files

    @property
    def files(self) -> list[Path]:
        return [self.par, self.tim, *included(self.tim)]


@dataclass(frozen=True)
class Candidates:
    """One pulsar's par files in one data set, each with the tim files that could hold its TOAs."""

    name: str
    home: Path
    pars: list[tuple[Par, list[Path]]]

    def position(self) -> np.ndarray:
        return self.pars[0][0].position

    def pair(self, patterns: Sequence[str] = ()) -> Pair:
        """The only par file that `patterns` (`array.par`) match; failing a match, the plainly named one."""
        matched = [each for each in self.pars if any(_matches(each[0].path, pattern) for pattern in patterns)]
        plain = [(par, tims) for par, tims in self.pars if any(tim.stem == par.path.stem for tim in tims)]
        plain = plain or [each for each in self.pars if each[0].path.stem == self.name]
        chosen = matched or plain or self.pars
        if len(chosen) > 1:
            files = [par.path for par, _ in chosen]
            raise InputError(
                f"Pulsar {self.name} has {len(files)} par files: {', '.join(map(str, files))}. Choose one with "
                f'array.par, as in par: "*{files[0].name.removeprefix(self.name)}"'
            )
        par, tims = chosen[0]
        tims = _unincluded(tims) if len(tims) > 1 else tims
        if len(tims) > 1:
            raise InputError(
                f"{par.path}: each of {' and '.join(map(str, tims))} could hold its TOAs. Keep one of them, or "
                f"name it {par.path.stem}.tim."
            )
        if not tims:
            raise InputError(
                f"{par.path}: has no tim file. Add {par.path.stem}.tim, or leave the pulsar out with array.select."
            )
        others = tuple(each.path for each, _ in self.pars if each is not par)
        return Pair(self.name, par.path, tims[0], self.home, others)


def choose_pairs(pulsars: Sequence[Candidates], patterns: Sequence[str] | None = None) -> list[Pair]:
    """Each pulsar's par file and tim file. `patterns` are those of `array.par`."""
    pars = [par.path for each in pulsars for par, _ in each.pars]
    for pattern in patterns if patterns and pars else ():
        if not any(_matches(par, pattern) for par in pars):
            raise InputError(
                f"array.par: {pattern} matches no par file. They have names such as {pars[0].name}."
            )
    return [each.pair(patterns or ()) for each in pulsars]


def find_pulsars(folder: Path, subfolders: bool = True) -> list[Candidates]:
    """The pulsars of the one data set that is in the folder or below it."""
    folder = folder.resolve()
    folders = list(_walk(folder, _DEPTH if subfolders else 0))
    pars = [read_par(file) for each in folders for file in files_in(each, ".par")]
    tims = {each: files for each in folders if (files := files_in(each, ".tim"))}
    par_folders = {par.path.parent for par in pars}

    sets: dict[Path, dict[str, list[tuple[Par, list[Path]]]]] = defaultdict(lambda: defaultdict(list))
    lone = []
    for par in pars:
        here = par.path.parent
        near = [each for each in tims if each not in par_folders and _adjacent(each, here)]
        partners = _partners(par, tims.get(here, [])) or _partners(
            par, [t for each in near for t in tims[each]]
        )
        if not partners and len(pars) == 1:
            partners = _unincluded([tim for each in (here, *near) for tim in tims.get(each, [])])
        if partners:
            common = here if partners[0].is_relative_to(here) else here.parent
            sets[common.parent if _named_after(par, common.name) else common][par.name].append(
                (par, partners)
            )
        else:
            lone.append(par)

    chosen = _one_data_set(folder, {home: set(pulsars) for home, pulsars in sets.items()})
    found = [Candidates(name, home, each) for home in chosen for name, each in sets[home].items()]
    names = {each.name for each in found}
    in_use = {par.path.parent for each in found for par, _ in each.pars}
    for par in lone:
        here = par.path.parent
        expected = (
            here in in_use or here == folder or (here.parent in chosen and _named_after(par, here.name))
        )
        expected |= here.parent == folder and any(home.parent == folder for home in chosen)
        if par.name not in names and (expected or not found):
            found.append(Candidates(par.name, here, [(par, [])]))
    for each in found:
        if not each.name:
            raise InputError(f"{each.pars[0][0].path}: has no PSR line. Add one with the pulsar's name.")
    return found


def check_complete(folder: Path, pulsars: Sequence[Candidates]) -> None:
    """A tim file of the data set that is no pulsar's is an error, since its TOAs would be left out."""
    folder = folder.resolve()
    paired = {tim for each in pulsars for _, tims in each.pars for tim in tims}
    folders = {folder} | {tim.parent for tim in paired}
    for home in {folder, *(each.home for each in pulsars if each.home.is_relative_to(folder))}:
        folders |= {each for each in _walk(home, 1) if NAME.search(each.name) and each != home}
    spare = {tim for each in folders for tim in files_in(each, ".tim")} - paired
    spare = {tim for tim in spare if not any(_partners(each.pars[0][0], [tim]) for each in pulsars)}
    parts = {file.resolve() for tim in paired | spare for file in included(tim)} if spare else set()
    if lone := sorted(tim for tim in spare if tim.resolve() not in parts):
        raise InputError(f"{lone[0]}: has no par file. Add {lone[0].stem}.par, or remove the tim file.")


def _one_data_set(folder: Path, sets: dict[Path, set[str]]) -> list[Path]:
    """The folder's own set, with subfolders that add other pulsars to it; or else the only set below."""
    own = [home for home in sets if folder.is_relative_to(home)]
    taken = {name for home in own for name in sets[home]}
    below = [home for home in sets if home.parent == folder and not sets[home] & taken]
    if sum(len(sets[home]) for home in below) == len({name for home in below for name in sets[home]}):
        own += below if own or len(below) == len(sets) else []
    if not own and len(sets) > 1:
        listed = ", ".join(f"{home} ({len(names)} pulsars)" for home, names in sorted(sets.items()))
        raise InputError(f"{folder}: holds {len(sets)} data sets: {listed}. Give one as DATA or array.path.")
    return own or list(sets)


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    yield folder
    try:
        inner = sorted(folder.iterdir()) if depth else []
    except OSError:
        inner = []
    for each in inner:
        if each.is_dir() and not each.name.startswith((".", "_")) and os.access(each, os.R_OK | os.X_OK):
            yield from _walk(each, depth - 1)


def _matches(par: Path, pattern: str) -> bool:
    return fnmatchcase(par.name.lower(), pattern.strip().lower())


def _adjacent(one: Path, other: Path) -> bool:
    return one.parent in (other, other.parent) or other.parent == one


def _named_after(par: Par, text: str) -> bool:
    digits = re.escape(par.name.lstrip("JB") or par.name)
    if par.name and re.search(rf"(?<![0-9]){digits}(?![0-9a-z])", text, re.IGNORECASE):
        return True
    other = NAME.search(text)
    return bool(other and other[1] != par.name[:1] and is_other_name(other[0], par.name, par.position))


def _partners(par: Par, tims: Sequence[Path]) -> list[Path]:
    """The tim files of the same stem; failing that, those named after the pulsar."""
    return [tim for tim in tims if tim.stem == par.path.stem] or [
        t for t in tims if _named_after(par, t.stem)
    ]


def _unincluded(tims: Sequence[Path]) -> list[Path]:
    parts = {file.resolve() for tim in tims for file in included(tim) if file != tim}
    return [tim for tim in tims if tim.resolve() not in parts] or list(tims)
