"""A folder of pulsars."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.data.array import Array, Pulsar
from ptarate.data.checks import check_distinct
from ptarate.data.files import files_in
from ptarate.data.readers import conversion, feather, partim


def read_array(path: Path, select: Sequence[str] | None = None, *, check_residuals: bool = True) -> Array:
    """The pulsars of a folder of feather or par and tim files, or those named in `select`.

    Without `check_residuals`, a timing model need not fit its TOAs: for a simulator that moves them.
    """
    feathers, pairs = _contents(Path(path), select)
    keep = _selected([*feathers.values(), *(pair.name for pair in pairs)], select, path)
    pulsars: dict[Path, Pulsar] = {
        file: feather.read_pulsar(file) for file in feathers if feathers[file] in keep
    }
    pulsars |= {pair.par: conversion.read_pulsar(pair) for pair in pairs if pair.name in keep}
    for file, pulsar in pulsars.items():
        if pulsar.fault and check_residuals:
            raise InputError(f"{file}: {pulsar.fault}")
    check_distinct(pulsars)
    return Array(tuple(sorted(pulsars.values(), key=lambda pulsar: pulsar.name)))


def _contents(path: Path, select: Sequence[str] | None) -> tuple[dict[Path, str], list[partim.Pair]]:
    """The pulsar in each feather file, and the par and tim pairs. Other files are passed over."""
    if not path.is_dir():
        cause = "is a file; give the folder that holds it" if path.exists() else "there is no such folder"
        raise InputError(f"{path}: {cause}.")
    feathers = {file: name for file in files_in(path, ".feather") if (name := feather.pulsar_name(file))}
    # Beside feather files, subfolders and lone par files are usually what those were made from.
    pairs = partim.find_pairs(path, subfolders=not feathers, strict=not feathers and select is None)
    if not feathers and not pairs:
        raise InputError(f"{path}: holds no pulsars. It needs feather files, or par and tim files.")
    return feathers, pairs


def _selected(names: Collection[str], select: Sequence[str] | None, folder: Path) -> set[str]:
    if select is None:
        return set(names)
    if not select:
        raise InputError("array.select is empty. Name at least one pulsar, or remove the key.")
    known = {name.upper(): name for name in names}
    # Names pasted from papers carry a typographic minus or dash.
    wanted = [name.strip().upper().replace("−", "-").replace("–", "-") for name in select]
    for name in wanted:
        if name not in known:
            nearest = known[get_close_matches(name, known, n=1, cutoff=0)[0]]
            raise InputError(f"array.select: {folder} holds no pulsar {name}. The nearest name is {nearest}.")
    return {known[name] for name in wanted}
