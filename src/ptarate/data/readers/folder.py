"""A folder of pulsars."""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path

import numpy as np

from ptarate.base.errors import InputError
from ptarate.base.workers import all_cores
from ptarate.config.schema import ArraySettings
from ptarate.data.array import Array, Pulsar
from ptarate.data.checks import check_distinct
from ptarate.data.files import files_in
from ptarate.data.names import NAME, is_other_name
from ptarate.data.readers import feather, partim


def read_array(
    path: Path,
    select: Sequence[str] | None = None,
    settings: ArraySettings | None = None,
    *,
    check_residuals: bool = True,
    cores: int | None = None,
) -> Array:
    """The pulsars of a folder of feather or par and tim files.

    Args:
        path: The folder: for par and tim files, that of the data or the release's top folder.
        select: The names of the pulsars to keep.
        settings: Their `timing`, `clocks` and `par` say how par and tim files are read.
        check_residuals: Without it, a timing model need not fit its TOAs: for a simulator that moves them.
        cores: How many pulsars to convert at once; by default, as many as there are cores.
    """
    path, settings = Path(path), settings or ArraySettings()
    feathers, timed = _contents(path, strict=select is None)
    places: dict[str, Callable[[], np.ndarray]] = {each.name: each.position for each in timed}
    places |= {name: partial(_position, file) for file, name in feathers.items()}
    keep = _selected(places, select, path)
    pulsars: dict[Path, Pulsar] = {
        file: feather.read_pulsar(file) for file in feathers if feathers[file] in keep
    }
    if pairs := partim.choose_pairs([each for each in timed if each.name in keep], settings.par):
        from ptarate.data.readers.conversion import read_pulsars
        from ptarate.data.readers.release_noise import with_release_noise

        converted = read_pulsars(pairs, settings.timing, settings.clocks, cores or all_cores())
        pulsars |= dict(zip((pair.par for pair in pairs), with_release_noise(converted, pairs), strict=True))
    if check_residuals and (faults := [f"{file}: {p.fault}" for file, p in pulsars.items() if p.fault]):
        raise InputError("\n".join(faults))
    check_distinct(pulsars)
    return Array(tuple(sorted(pulsars.values(), key=lambda pulsar: pulsar.name)))


def _contents(path: Path, strict: bool) -> tuple[dict[Path, str], list[partim.Candidates]]:
    """The pulsar in each feather file, and the pulsars with par files. Other files are passed over."""
    if not path.is_dir():
        cause = "is a file; give the folder that holds it" if path.exists() else "there is no such folder"
        raise InputError(f"{path}: {cause}.")
    feathers = {file: name for file in files_in(path, ".feather") if (name := feather.pulsar_name(file))}
    timed = partim.find_pulsars(path, subfolders=not feathers)
    if feathers:  # beside them, subfolders and lone par files are usually what they were made from
        timed = [each for each in timed if any(tims for _, tims in each.pars)]
    elif strict:
        partim.check_complete(path, timed)
    if not feathers and not timed:
        raise InputError(f"{path}: holds no pulsars. It needs feather files, or par and tim files.")
    return feathers, timed


def _position(file: Path) -> np.ndarray:
    return feather.read_pulsar(file).position


def _selected(
    places: Mapping[str, Callable[[], np.ndarray]], select: Sequence[str] | None, folder: Path
) -> set[str]:
    """The names in `select`, as the data spell them. `places` gives each pulsar's position, on demand."""
    if select is None:
        return set(places)
    if not select:
        raise InputError("array.select is empty. Name at least one pulsar, or remove the key.")
    known = {name.upper(): name for name in places}
    keep = set()
    # Names pasted from papers carry a typographic minus or dash.
    for name in (name.strip().upper().replace("−", "-").replace("–", "-") for name in select):
        found = [known[name]] if name in known else []
        if not found and NAME.fullmatch(name):
            found = [
                each for each in places if each[:1] != name[0] and is_other_name(name, each, places[each]())
            ]
        if len(found) != 1:
            nearest = known[get_close_matches(name, known, n=1, cutoff=0)[0]]
            raise InputError(f"array.select: {folder} holds no pulsar {name}. The nearest name is {nearest}.")
        keep.add(found[0])
    return keep
