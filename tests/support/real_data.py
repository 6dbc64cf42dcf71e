"""The public data sets, which are kept outside the repository."""

from pathlib import Path

import pytest

_DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def real_folder(name: str) -> Path:
    """`epta_dr2` or `ng15_sample`. The calling test is skipped where the folder is absent."""
    if not (_DATA / name).is_dir():
        pytest.skip(f"the public data set {name} is not in {_DATA}")
    return _DATA / name
