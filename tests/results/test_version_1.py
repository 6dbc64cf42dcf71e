"""What format version 1 wrote stays readable. The folders in version_1/ are never to be made again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import ptarate
from ptarate.campaigns.status import read_status
from ptarate.model.settings import load_campaign
from ptarate.results.records import read_records

STORED = Path(__file__).with_name("version_1")


def test_a_fit():
    fit = ptarate.load_fit(STORED / "fit")
    draws, posterior = fit.posterior.draws, fit.posterior
    assert posterior.parameters["lambda"]["mean"] == pytest.approx(draws["lambda"].mean())
    assert posterior.p_k == pytest.approx(np.bincount(draws["k"]) / len(draws["k"]))
    assert len(posterior.sources["t0_mjd"]) == draws["k"].sum() > 0
    assert (fit.manifest["format_version"], fit.truth["k"]) == (1, len(fit.truth["sources"]))


def test_a_campaign():
    folder = STORED / "campaign"
    stored, again = json.loads((folder / "calibration.json").read_text()), ptarate.calibrate(folder)
    assert (again.verdict, again.counts) == (stored["verdict"], stored["counts"])
    assert read_status(folder).counts["done"] == load_campaign(folder / "campaign.yaml").realizations == 2
    fits = map(ptarate.load_fit, sorted(folder.rglob("*.zip")))
    assert [fit.truth["k"] for fit in fits] == [record["k_true"] for record in read_records(folder)]


@pytest.mark.parametrize("name", ["fit", "campaign"])
def test_the_report_can_be_drawn_again(tmp_path, name):
    assert "lambda" in ptarate.plot(shutil.copytree(STORED / name, tmp_path / name)).read_text()
