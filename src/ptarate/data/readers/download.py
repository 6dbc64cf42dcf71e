"""Public data sets, fetched on request and checked against their SHA-256 sums."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from ptarate.base.errors import InputError
from ptarate.base.files import atomic

_TIMEOUT_S = 60


@dataclass(frozen=True)
class DataSet:
    credit: str
    base_url: str
    sha256: Mapping[str, str]  # for each file


_EPTA_DR2 = DataSet(
    credit="The European Pulsar Timing Array, second data release (Antoniadis et al. 2023), "
    "as converted to feather files in nanograv/discovery",
    base_url="https://raw.githubusercontent.com/nanograv/discovery/"
    "bc7837d2b55297387fa385212a04ed2b3762bcc2/data/epta_dr2",
    sha256={
        "J0030+0451.feather": "25e03f7ec5ebbd37de8e749c6569464503d7433c1e062a07014cb1c14c568361",
        "J0613-0200.feather": "e4f0e3b32c7e24589990a28ddd58d8690b5bf50b7a5383fc9cc0cd36da1ee12b",
        "J0751+1807.feather": "e404a09762f82f923741d72cc7be98f374a7b158bf553562bc1c1d554d7ff5a0",
        "J0900-3144.feather": "df0aeb271cf779e16f9cafa4e07554117dec033d01e7f4870729d69dbbc2dc99",
        "J1012+5307.feather": "60cfbb8848a1cdd8a80fca8643df1fcb03cbbfac30d0dc90fe0f5ea0af5f5208",
        "J1022+1001.feather": "b3b1d6d89bb2f4b07a0da43dee861cd15934f7cdd4ad66f4d3b614b021ab2822",
        "J1024-0719.feather": "2c2c710d681db35e0d8ad5cebe18b0316f9cd9760fd00b7eaf6b139b380dc090",
        "J1455-3330.feather": "64f4208f41f8e3d38d600cb8dadabe270a1ead7ed9523cd4532f211872fd8f19",
        "J1600-3053.feather": "997a2890b0b98ebd16059515d615a0d73a3f6fdf0771b03441f5a7aeaa0f1507",
        "J1640+2224.feather": "aa49d374457e076f6080c37861105148683cb3d61ab4632aa59b60dff39cc60c",
        "J1713+0747.feather": "360b40315cb200718937aa34cbb41387270b5cc02c11b2b1da27b3a042b23423",
        "J1730-2304.feather": "bd5966d9c30900a8cdc1d5d6db3afea791535f2aabeb91eb458e9e1f0fd74273",
        "J1738+0333.feather": "820edd8701ee0cfc0b3fe6f848c7220f6ced1f7a655703d430119d0064e136a0",
        "J1744-1134.feather": "49af98a3af5669d3dd1d785d76cff840d59048ed2b946edb9b68155b7fb32d55",
        "J1751-2857.feather": "55d1f57cd72317debadff005de2e6755402e3df32ab5e7706356dd0a0df4b676",
        "J1801-1417.feather": "07358bbdcd96536a4ab72e6f30ac6496706307d573acf11ee404c2dc7374fdac",
        "J1804-2717.feather": "5ded0f31c0a0eac2390eaaaee7e74451abb5f86ab710aa9280d6a4e80eb0cb08",
        "J1843-1113.feather": "33ad5ae06e83b0d30ef7d9df5b0449661a4b56d466afe26071adf83115a4ef9a",
        "J1857+0943.feather": "de7c13067bc0625e4ad98246342c6d517b941691ddbdb10f2e49aaf1d5a9f546",
        "J1909-3744.feather": "c7caf76e98fc45e4d34e42567b7669802812f5dc58d02271072cf917214a1609",
        "J1910+1256.feather": "3991b6775632ab361c07cba6c7d3a38cf6d15b04a11e04d934f89376b44add6b",
        "J1911+1347.feather": "eed8b6d39036c00ab70b7a108a451db3dc400df772da71ab884aef6bb12d718f",
        "J1918-0642.feather": "8d0039cf549fecc177ddc2e7f1bf54d967fcd12b6e7cb092e2c8a439d3b54111",
        "J2124-3358.feather": "199957db683f30c11d82d6e1f988b09529362291fbf477cc844d1ecf1bc44128",
        "J2322+2057.feather": "d1da4e5a301f752468b4a23b5c5bbb7429b4d0233dcedb2adf0705aea3bb21ae",
    },
)
DATA_SETS = {"epta-dr2": _EPTA_DR2}


def download(
    name: str,
    folder: Path,
    on_file: Callable[[int, int, str], None] | None = None,
    base_url: str | None = None,
) -> list[Path]:
    """Fetch the files that `folder` lacks, from `base_url` if a mirror is given. No file is ever replaced.

    `on_file` is told how many files are done, how many there are, and the name of the latest.
    """
    import pooch

    data_set = DATA_SETS.get(name.strip().lower().replace("_", "-"))
    if data_set is None:
        raise InputError(f"There is no data set {name!r}. Choose from: {', '.join(DATA_SETS)}.")
    targets = {folder / file: digest for file, digest in data_set.sha256.items()}
    for path, digest in targets.items():
        if path.exists() and (path.is_dir() or pooch.file_hash(str(path)) != digest):
            raise InputError(f"{path}: differs from the released file. Remove it, or choose another folder.")
    for done, (path, digest) in enumerate(targets.items(), start=1):
        if not path.exists():
            _fetch(f"{(base_url or data_set.base_url).rstrip('/')}/{quote(path.name)}", path, digest)
        if on_file:
            on_file(done, len(targets), path.name)
    return list(targets)


def _fetch(url: str, path: Path, digest: str) -> None:
    import pooch

    try:
        with atomic(path) as scratch:
            pooch.HTTPDownloader(timeout=_TIMEOUT_S)(url, str(scratch), None)
            if pooch.file_hash(str(scratch)) != digest:
                raise InputError(f"{url}: the checksum is wrong, so the file was not kept. Try again later.")
    except OSError as error:  # the network's errors among them
        raise InputError(
            f"Cannot download {url} to {path.parent}: {error}. The same command resumes where it stopped."
        ) from None
