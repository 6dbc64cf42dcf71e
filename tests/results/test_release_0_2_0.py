"""What version 0.2.0 stored, and what users wrote against its manual, still serve.

That version made everything in release_0_2_0/, which is never to be made again or edited.
"""

import json
import runpy
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from support.campaigns import finish, start

import ptarate
from ptarate.base.checkpoint import FileCheckpoint
from ptarate.campaigns import single
from ptarate.campaigns.keys import array_digest
from ptarate.campaigns.limits import open_checked
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.status import read_status
from ptarate.data.array import Array, Pulsar
from ptarate.engines import sample
from ptarate.model.settings import load_campaign, parse_campaign

STORED = Path(__file__).with_name("release_0_2_0")


def test_a_fit_opens_and_plots(tmp_path):
    fit = ptarate.load_fit(shutil.copytree(STORED / "fit", tmp_path / "fit"))
    assert fit.posterior.parameters["lambda"]["mean"] == pytest.approx(fit.posterior.draws["lambda"].mean())
    assert "lambda" in ptarate.plot(tmp_path / "fit").read_text()


def test_a_campaign_reports_its_status_and_grows_without_losing_a_row(tmp_path):
    folder = shutil.copytree(STORED / "campaign", tmp_path / "out")
    assert read_status(folder).counts["done"] == 2
    rows, archives = (
        (folder / "quantiles.csv").read_bytes(),
        {p: p.stat().st_ino for p in folder.rglob("*.zip")},
    )
    file = tmp_path / "stored.yaml"
    file.write_text((folder / "campaign.yaml").read_text().replace("realizations: 2", "realizations: 3"))
    text = finish(start(["ptarate", "run", file, "--out", folder, "--cores=1"], tmp_path))
    assert "2 of 3 realizations are finished" in text and not (folder / "previous").exists()
    assert (folder / "quantiles.csv").read_bytes().startswith(rows)
    assert archives == {path: path.stat().st_ino for path in archives}
    assert read_status(folder).counts["done"] == 3 and (folder / "report.html").exists()


@pytest.mark.parametrize("engine", ["native", "eryn", "nested"])
def test_a_fit_goes_on_from_its_checkpoints(tmp_path, monkeypatch, engine):
    folder = shutil.copytree(STORED / "checkpoints" / engine, tmp_path / "fit")
    stored, load, loaded = len(list(folder.rglob("*.checkpoint"))), FileCheckpoint.load, []

    def watched(self):
        state = load(self)
        loaded.extend([self._path] * (state is not None and self._path.suffix == ".checkpoint"))
        return state

    monkeypatch.setattr(FileCheckpoint, "load", watched)
    monkeypatch.setattr(single, "draw_all", lambda folder, cores: None)
    analysis = open_checked(load_campaign(STORED / "checkpoints" / f"{engine}.yaml"))
    fit = single.fit_into(folder, analysis, "fit", cores=1, realization=0, measured=False)
    assert len(loaded) == stored > 0
    undisturbed = json.loads((STORED / "checkpoints/means.json").read_text())[engine]
    assert {name: fit.posterior.parameters[name]["mean"] for name in undisturbed} == pytest.approx(
        undisturbed
    )


def test_a_script_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(STORED / "user/script.py"))["result"].posterior.converged


@pytest.mark.parametrize(
    ("model", "key"), [("nearby.py:Nearby", "02027af783f4"), ("loud_mergers.py:LoudMergers", "93f82fde322f")]
)
def test_a_population_fits_and_keeps_its_key(tmp_path, model, key):
    content = {
        "array": {"pulsars": 3, "toas": 20, "precision_ns": 1000},
        "population": {"model": model, "max_sources": 2},
        "background": {"modes": 4},
        "sampler": {"chains": 2, "min_ess": 10, "native": {"warmup": 200, "block": 200, "max_moves": 200}},
    }
    analysis = open_checked(parse_campaign(content, STORED / "user"))
    assert Plan.make(analysis, tmp_path, "mine").key == key
    draws = sample(analysis.problem(analysis.simulate(0).residuals_s)).draws
    assert all(np.ptp(draws[name]) > 0 for name in analysis.model.names)


def test_an_array_keeps_its_digest_when_pulsars_gain_a_field():
    @dataclass(frozen=True, eq=False)
    class Later(Pulsar):
        flags: np.ndarray | None = None

    fields = ("J0", *[np.arange(3.0)] * 5, np.array(["a"] * 3), np.eye(3), {"J0_a_efac": 1.0})
    then = "bc8a6e2edb019a5615f6811dd26edd53eef1900f3fc5c310bc72bb21a35090f8"
    assert array_digest(Array((Pulsar(*fields),))) == array_digest(Array((Later(*fields),))) == then
    assert array_digest(Array((replace(Later(*fields), flags=np.ones(3)),))) != then
