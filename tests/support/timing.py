"""Fixtures for tests that read par and tim files."""

import shutil

import pytest

from ptarate.config.schema import ArraySettings
from ptarate.data.readers.folder import read_array
from ptarate.data.readers.tempo2_install import Tempo2, find_tempo2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A place for data, with an empty cache and with nothing beside it."""
    (tmp_path / "cache").mkdir()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("PINT_CLOCK_OVERRIDE", raising=False)
    return tmp_path / "release" / "data"


@pytest.fixture
def tempo2():
    """The installation. A test skips without the program, and fails if it is there but cannot be used."""
    if not shutil.which("tempo2"):
        pytest.skip("tempo2 is not on PATH")
    found = find_tempo2()
    assert isinstance(found, Tempo2), found
    return found


@pytest.fixture
def no_tempo2(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.fixture(params=["pint", "tempo2"])
def timing(request):
    """Each timing program in turn."""
    if request.param == "tempo2":
        request.getfixturevalue("tempo2")
    else:
        pytest.importorskip("pint.models")
    return request.param


def read_one(folder, timing="auto", check=True, **settings):
    settings = ArraySettings(timing=timing, **settings)
    (pulsar,) = read_array(folder, None, settings, check_residuals=check, cores=1).pulsars
    return pulsar
