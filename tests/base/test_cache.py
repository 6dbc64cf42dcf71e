"""The cache of compiled code, on disks and in home folders as clusters have them."""

import errno
import os
import tempfile
from pathlib import Path

import pytest

from ptarate.base import cache, jit, kernel_files
from ptarate.model import cosmology


@pytest.fixture
def compiled_anew(tmp_path, monkeypatch):
    """Calls a kernel as a new job would, and says whether it had to be compiled."""
    monkeypatch.setattr(jit, "cache_folder", lambda module: tmp_path / "kernels")

    def call():
        kernel = jit.compiled(cosmology.lookup.py_func)
        assert kernel(300.0) == pytest.approx(cosmology.lookup.py_func(300.0))
        return not kernel.stats.cache_hits

    return call


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:999] + bytes(64) + b[1063:]]
)
def test_damaged_code_is_compiled_again_once(compiled_anew, tmp_path, damage):
    assert compiled_anew() and not compiled_anew()
    (file,) = (tmp_path / "kernels").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert compiled_anew() and not compiled_anew()


def test_a_full_quota_costs_only_the_compilation(compiled_anew, monkeypatch):
    def full(path, content):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    warnings = []
    monkeypatch.setattr(kernel_files, "write_bytes", full)
    monkeypatch.setattr(kernel_files, "_warn_once", warnings.append)
    assert compiled_anew() and "Disk quota exceeded" in warnings[0] and "NUMBA_CACHE_DIR" in warnings[0]


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """The cache's place for a user whose home cannot be written."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"ptarate-{os.getuid()}"


def test_without_a_home_the_cache_is_a_private_temporary_folder(homeless, monkeypatch):
    assert cache.writable_cache("kernels") == homeless / "kernels"
    assert cache.writable_cache("pulsars") == homeless / "pulsars"
    assert homeless.stat().st_mode & 0o777 == 0o700
    monkeypatch.delenv("HOME")
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)  # a node that does not know the user
    assert cache.writable_cache("kernels") == homeless / "kernels"


@pytest.mark.parametrize("make", [lambda p: (p.mkdir(), p.chmod(0o777)), lambda p: p.symlink_to(p.parent)])
def test_a_temporary_folder_that_others_could_fill_is_not_used(homeless, make):
    make(homeless)
    assert cache.writable_cache("kernels") is None


def test_the_sites_settings_for_numba_have_folders_of_their_own(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    plain = jit.cache_folder.__wrapped__("ptarate.model.cosmology")
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    generic = jit.cache_folder.__wrapped__("ptarate.model.cosmology")
    assert plain != generic and plain.parent == generic.parent == Path(tmp_path, "ptarate", "kernels")
