import json

import numpy as np
import pandas as pd
import pytest

from ptarate.base.checkpoint import FileCheckpoint
from ptarate.base.errors import InputError
from ptarate.base.files import atomic
from ptarate.engines.posterior import Posterior
from ptarate.results.fit import Fit, read_fit, write_archive, write_fit
from ptarate.results.manifest import make_manifest


def small_fit(truth=None):
    draws = {"chain": np.repeat([0, 1], 3), "k": np.zeros(6, np.int32), "lambda": np.arange(12.0)[::2]}
    sources = {"chain": np.zeros(0, int), "strain": np.zeros(0)}
    parameters = {"lambda": {"mean": np.float64(5), "rhat": float("nan")}}
    posterior = Posterior(draws, sources, (1.0, 0.0), parameters, False, ("too short",))
    return Fit(posterior, make_manifest("fit", {"seed": 3}), truth, {"rates": {"limit": 2.0}})


@pytest.mark.parametrize("archive", [False, True])
def test_a_fit_reads_back_as_written(tmp_path, archive):
    fit, path = small_fit({"efac": 1.0}), tmp_path / "fit"
    write_archive(path, fit, {}) if archive else write_fit(path, fit)
    back = read_fit(path)
    for name, values in fit.posterior.draws.items():
        np.testing.assert_array_equal(back.posterior.draws[name], values, strict=True)
    assert len(back.posterior.sources["strain"]) == 0
    assert back.posterior.parameters == {"lambda": {"mean": 5.0, "rhat": None}}
    assert (back.posterior.converged, back.posterior.reasons) == (False, ("too short",))
    assert (back.truth["efac"], back.extras, back.manifest["seed"]) == (1.0, fit.extras, 3)


def test_other_tools_read_a_fit_and_no_old_truth_stays(tmp_path):
    write_fit(tmp_path, small_fit({"efac": 1.0}))
    write_fit(tmp_path, small_fit())
    assert list(pd.read_parquet(tmp_path / "draws.parquet")["lambda"]) == [0, 2, 4, 6, 8, 10]
    assert json.loads((tmp_path / "summary.json").read_text())["p_k"] == [1, 0]
    assert read_fit(tmp_path).truth is None


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("manifest.json", '{"format_version": 3}', "Upgrade"), ("draws.parquet", "PAR1", "damaged")],
)
def test_a_newer_or_damaged_fit_is_named(tmp_path, name, content, message):
    write_fit(tmp_path, small_fit())
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read_fit(tmp_path)


def test_an_interrupted_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(OSError, match="full"), atomic(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise OSError("full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_checkpoint_loads_only_whole_and_under_its_own_settings(tmp_path):
    path = tmp_path / "state"
    checkpoint = FileCheckpoint(path, "key")
    assert checkpoint.load() is None and not checkpoint.due()
    checkpoint.save({"step": 7})
    assert FileCheckpoint(path, "key").load() == {"step": 7}
    assert FileCheckpoint(path, "other").load() is None
    whole = path.read_bytes()
    for damaged in (b"", whole[:-1], whole[:-2] + b"xx"):
        path.write_bytes(damaged)
        assert checkpoint.load() is None
