"""The public data sets, which are kept outside the repository, in the folder that PTARATE_TEST_DATA names."""

import os
from pathlib import Path

import pytest

_NAMED = os.environ.get("PTARATE_TEST_DATA")
_DATA = Path(_NAMED or Path(__file__).resolve().parents[3] / "shared" / "data").expanduser().resolve()


def real_folder(name: str) -> Path:
    """A data set, such as `epta_dr2` or `ng15_sample`. The calling test is skipped where it is absent."""
    if _NAMED and not _DATA.is_dir():
        pytest.fail(f"PTARATE_TEST_DATA names {_DATA}, which is not a folder")
    if not (_DATA / name).is_dir():
        pytest.skip(f"the public data set {name} is not in {_DATA}; PTARATE_TEST_DATA names another folder")
    return _DATA / name
