"""The public data sets, which are kept outside the repository, in the folder that PTARATE_TEST_DATA names."""

import os
from pathlib import Path

import pytest

_DATA = Path(os.environ.get("PTARATE_TEST_DATA") or Path(__file__).resolve().parents[3] / "shared" / "data")


def real_folder(name: str) -> Path:
    """A data set, such as `epta_dr2` or `ng15_sample`. The calling test is skipped where it is absent."""
    if not (_DATA / name).is_dir():
        pytest.skip(f"the public data set {name} is not in {_DATA}; PTARATE_TEST_DATA names another folder")
    return _DATA / name
