"""A folder of pulsars."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches
from pathlib import Path

from ptarate.data import feather
from ptarate.data.array import Array
from ptarate.data.checks import check_distinct
from ptarate.data.files import files_in
from ptarate.errors import InputError


def read_array(path: Path, select: Sequence[str] | None = None) -> Array:
    """The pulsars of a folder of feather files, or those named in `select`. Other files are passed over."""
    path = Path(path)
    if not path.is_dir():
        cause = "is a file; give the folder that holds it" if path.exists() else "there is no such folder"
        raise InputError(f"{path}: {cause}.")
    names = {file: name for file in files_in(path, ".feather") if (name := feather.pulsar_name(file))}
    if not names:
        raise InputError(f"{path}: holds no pulsars. It needs feather files.")
    keep = _selected(names.values(), select, path)
    pulsars = {file: feather.read_pulsar(file) for file, name in names.items() if name in keep}
    check_distinct(pulsars)
    return Array(tuple(sorted(pulsars.values(), key=lambda pulsar: pulsar.name)))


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
