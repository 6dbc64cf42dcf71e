"""Against a server on this machine alone."""

import hashlib
import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from support.real_data import real_folder

from ptarate.base.errors import InputError
from ptarate.data.readers.download import DATA_SETS, DataSet, checksums, download, matches

FILES = {"J0001+0001.feather": b"first", "J0002-0002.feather": b"second", "a+/tims/b.tim": b"hello\n"}
SUMS = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
SUMS["a+/tims/b.tim"] = "git:ce013625030ba8dba906f756967f9e9ca394464a"  # echo hello | git hash-object --stdin


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The folder that is served as the data set `sample`."""
    folder = tmp_path / "served"
    (folder / "a+/tims").mkdir(parents=True)
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setitem(DATA_SETS, "sample", DataSet("", f"http://127.0.0.1:{server.server_port}"))
        monkeypatch.setattr(
            "ptarate.data.readers.download.checksums",
            lambda name: SUMS if name == "sample" else checksums(name),
        )
        yield folder
        server.shutdown()


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_an_interrupted_download_resumes(served, tmp_path):
    (served / "J0002-0002.feather").rename(served / "away")
    with pytest.raises(InputError, match="404"):
        download("sample", tmp_path / "out")
    (served / "away").rename(served / "J0002-0002.feather")
    (served / "J0001+0001.feather").unlink()
    download("Sample", tmp_path / "out")
    assert contents(tmp_path / "out") == FILES


@pytest.mark.parametrize("name", ["J0001+0001.feather", "a+/tims/b.tim"])
def test_a_corrupt_file_is_not_kept(served, tmp_path, name):
    (served / name).write_bytes(b"other")
    with pytest.raises(InputError, match="checksum is wrong"):
        download("sample", tmp_path / "out")
    assert contents(tmp_path / "out").keys() <= FILES.keys() - {name}


def test_a_file_of_the_users_is_not_replaced(served, tmp_path):
    (tmp_path / "J0002-0002.feather").write_bytes(b"edited")
    with pytest.raises(InputError, match="differs from the released file"):
        download("sample", tmp_path)
    assert (tmp_path / "J0002-0002.feather").read_bytes() == b"edited"


def test_an_unknown_name_lists_the_known(tmp_path):
    with pytest.raises(InputError, match="Choose from: epta-dr2"):
        download("epta", tmp_path)


def test_the_epta_checksums_are_those_of_the_release(served, tmp_path):
    for path in real_folder("epta_dr2").iterdir():
        (served / path.name).symlink_to(path)
    assert len(download("epta-dr2", tmp_path / "out", base_url=DATA_SETS["sample"].base_url)) == 25


@pytest.mark.parametrize("name", DATA_SETS)
def test_every_data_set_has_checksums_for_paths_within_its_folder(name):
    assert checksums(name)
    for file, checksum in checksums(name).items():
        assert re.fullmatch(r"[0-9a-f]{64}|git:[0-9a-f]{40}", checksum) and not re.search(r"^/|\.\.", file)


@pytest.mark.parametrize(
    "name",
    [
        "epta-dr2new",
        "epta-dr2full",
        "ppta-dr2",
        "ppta-dr2-noise",
        "ppta-dr3",
        "inpta-dr1",
        "inpta-dr2",
        "ng11",
        "ng12p5",
        "mdc2",
    ],
)
def test_the_checksums_are_those_of_the_samples(name):
    sample = real_folder(f"releases/{name.replace('-', '_')}")
    present = {
        sample / file: checksum for file, checksum in checksums(name).items() if (sample / file).exists()
    }
    assert len(present) >= 4 and all(map(matches, present, present.values()))
