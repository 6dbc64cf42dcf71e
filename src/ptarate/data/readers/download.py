"""Public data sets, fetched on request and checked against their checksums."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from ptarate.base.errors import InputError
from ptarate.base.files import atomic

_TIMEOUT_S = 60
# A file for each data set, with a checksum and a path on each line. A checksum is a SHA-256 sum, or after `git:`
# the identifier that the repository's commit gives the file.
CHECKSUMS = Path(__file__).with_name("checksums")


@dataclass(frozen=True)
class DataSet:
    credit: str
    base_url: str


def _on_github(credit: str, repository: str, commit: str, folder: str = "") -> DataSet:
    return DataSet(credit, f"https://raw.githubusercontent.com/{repository}/{commit}/{folder}")


_DISCOVERY = "nanograv/discovery", "bc7837d2b55297387fa385212a04ed2b3762bcc2"
_EPTA = "golamshaifullah/EPTADR2_tutorial", "cd4787d24be191ff5e29915c03c0e33d1d5fda89", "data/EPTA_DR2"
_EPTA_CREDIT = "The European Pulsar Timing Array, second data release"
DATA_SETS = {
    "epta-dr2": _on_github(_EPTA_CREDIT, *_DISCOVERY, "data/epta_dr2"),
    "epta-dr2new": _on_github(_EPTA_CREDIT, *_EPTA),
    "epta-dr2full": _on_github(_EPTA_CREDIT, *_EPTA),
    "ppta-dr2": _on_github(
        "The Parkes Pulsar Timing Array, second data release",
        "danielreardon/ppta_dr2_ephemerides",
        "e245507f337282e9f4ffd6fd54f9b50a64b983c0",
        "publish_collection_refit",
    ),
    "ppta-dr2-noise": _on_github(
        "The Parkes Pulsar Timing Array, noise analysis of the second data release",
        "bvgoncharov/ppta_dr2_noise_analysis",
        "1242f068a954ab9fafa1f839ed14f00f9ef82e03",
    ),
    "ppta-dr3": _on_github(
        "The Parkes Pulsar Timing Array, third data release",
        "danielreardon/PPTA-DR3",
        "fdbe6eb1c86d4c6cf2f1f518711e44ad1a9fd3fa",
    ),
    "inpta-dr1": _on_github(
        "The Indian Pulsar Timing Array, first data release",
        "inpta/InPTA.DR1",
        "2c400d51428abd59d6cf842cd8fe7c840e819d0d",
    ),
    "inpta-dr2": _on_github(
        "The Indian Pulsar Timing Array, second data release",
        "inpta/InPTA.DR2",
        "e2806fcb2c238ec38dd80784dfcb1e6c82f54728",
    ),
    "ng11": _on_github(
        "The NANOGrav Collaboration, 11-year data set",
        "nanograv/11yr_stochastic_analysis",
        "b08fc133f925e592ca596b31d3e6a3ea10996a96",
        "nano11y_data",
    ),
    "ng12p5": _on_github(
        "The NANOGrav Collaboration, 12.5-year data set",
        "nanograv/12p5yr_stochastic_analysis",
        "4057f9db40d5e422854a8c2cc059fcfd7b6fc1a7",
        "tutorials/data",
    ),
    "ng15": _on_github("The NANOGrav Collaboration, 15-year data set", *_DISCOVERY, "data"),
    "mdc2": _on_github(
        "The International Pulsar Timing Array, second mock data challenge",
        "ipta/mdc2",
        "8d3d35cb30eab3f791d17e81d862c881792c5327",
    ),
    "clocks": _on_github(
        "The International Pulsar Timing Array's clock corrections",
        "ipta/pulsar-clock-corrections",
        "7a337a7dd2b69af21a956a5eb7c0599a277d60af",
    ),
}


def data_set_name(name: str) -> str:
    """The name as `DATA_SETS` spells it."""
    spelt = name.strip().lower().replace("_", "-")
    if spelt not in DATA_SETS:
        raise InputError(f"There is no data set {name!r}. Choose from: {', '.join(DATA_SETS)}.")
    return spelt


def checksums(name: str) -> dict[str, str]:
    """The checksum of each of a data set's files, by its path."""
    lines = (CHECKSUMS / f"{name}.txt").read_text(encoding="utf-8").splitlines()
    return {file: checksum for checksum, file in (line.split(maxsplit=1) for line in lines)}


def download(
    name: str,
    folder: Path,
    on_file: Callable[[int, int, str], None] | None = None,
    base_url: str | None = None,
) -> list[Path]:
    """Fetch the files that `folder` lacks, from `base_url` if a mirror is given. No file is ever replaced.

    `on_file` is told how many files are done, how many there are, and the name of the latest.
    """
    name = data_set_name(name)
    files, base_url = checksums(name), (base_url or DATA_SETS[name].base_url).rstrip("/")
    for file, checksum in files.items():
        if (path := folder / file).exists() and (path.is_dir() or not matches(path, checksum)):
            raise InputError(f"{path}: differs from the released file. Remove it, or choose another folder.")
    for done, (file, checksum) in enumerate(files.items(), start=1):
        if not (folder / file).exists():
            _fetch(f"{base_url}/{quote(file)}", folder / file, checksum)
        if on_file:
            on_file(done, len(files), file)
    return [folder / file for file in files]


def matches(path: Path, checksum: str) -> bool:
    content = path.read_bytes()
    if checksum.startswith("git:"):
        return checksum[4:] == hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()
    return checksum == hashlib.sha256(content).hexdigest()


def _fetch(url: str, path: Path, checksum: str) -> None:
    import pooch

    try:
        with atomic(path) as scratch:
            pooch.HTTPDownloader(timeout=_TIMEOUT_S)(url, str(scratch), None)
            if not matches(scratch, checksum):
                raise InputError(f"{url}: the checksum is wrong, so the file was not kept. Try again later.")
    except OSError as error:  # the network's errors among them
        raise InputError(
            f"Cannot download {url} to {path.parent}: {error}. The same command resumes where it stopped."
        ) from None
