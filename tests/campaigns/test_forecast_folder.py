"""`ptarate forecast` as a user meets it: its files, its sweep, and what it refuses."""

import csv
import json
from pathlib import Path

import pytest
import yaml

import ptarate
from ptarate.cli import main
from ptarate.config.load import merge

OLD_FIT = Path(__file__).parents[1] / "results/release_0_2_0/fit"
TOY = {"array": {"pulsars": 3, "toas": 20, "precision_ns": 30}, "population": {"model": "toy"}}


def test_a_sweep_gives_the_rows_of_its_files_alone_and_a_later_forecast_loses_nothing(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("ptarate.base.terminal.show_log", lambda: None)
    file, out = tmp_path / "study.yaml", tmp_path / "out"
    file.write_text(yaml.safe_dump(TOY | {"sweep": {"array.precision_ns": [60, 30]}}))
    with pytest.raises(SystemExit) as ended:
        main(["forecast", str(file), "--out", str(out), "--snr", "5", "--cores", "2"])
    assert ended.value.code == 0 and "above SNR 5, from the prior" in capsys.readouterr().out
    table = (out / "forecast.csv").read_text()
    worse, better = csv.DictReader(table.splitlines())
    assert list(better)[:4] == ["array.precision_ns", "expected", "p_any", "p_any_error"]
    assert (out / "figures/forecast.png").stat().st_size > 10_000
    assert float(better["p_any"]) > float(worse["p_any"])

    # The second row's streams are those of a first one, on any number of cores.
    (alone,) = ptarate.forecast(TOY, out, snr=5)
    assert alone == pytest.approx({name: float(better[name]) for name in alone}, rel=1e-8)
    (previous,) = (out / "previous").iterdir()
    assert (previous / "forecast.csv").read_text() == table and not (out / "figures").exists()


def test_a_fit_of_0_2_0_gives_its_array_to_a_file_that_names_none(tmp_path):
    (row,) = ptarate.forecast({"population": {"model": "toy"}}, tmp_path, OLD_FIT, snr=1e6)
    assert row["expected"] == row["p_any"] == 0 < row["p_any_error"]
    (about,) = json.loads((tmp_path / "manifest.json").read_text())["combinations"]
    assert (about["pulsars"], about["toas"]) == (3, 60)
    assert "NOT CONVERGED" in about["warnings"][0] and "None of about" in about["warnings"][1]


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({}, {"snr": 0}, "--snr is 0"),
        ({}, {"snr": float("nan")}, "--snr is nan"),
        ({}, {"error": 3}, "--error is 3"),
        ({"array": {"extend_years": -1}}, {}, "array.extend_years"),
        ({"injection": {"count": 1}}, {}, "injection: .* population.priors"),
        ({"simulate_with": {"noise": {"efac": 2}}}, {}, "simulate_with: "),
        ({"sweep": {"population.domain.t0_mjd": [[53000, 54000], [1, 2]]}}, {}, r"with .*\[1, 2\]: "),
        ({}, {"from_fit": "nowhere"}, "no such fit"),
        ({"population": {"model": "middleton"}}, {"from_fit": OLD_FIT}, "middleton in the file, but toy in"),
        ({"population": {"priors": {"alpha": 1}}}, {"from_fit": OLD_FIT}, "population.priors.alpha is 1"),
        ({"population": {"domain": {"mass_ratio": 1}}}, {"from_fit": OLD_FIT}, "domain.mass_ratio is 1"),
        ({"background": {"priors": {"log10_A": -15}}}, {"from_fit": OLD_FIT}, "background.priors"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, keys, options, message):
    with pytest.raises(ptarate.InputError, match=message):
        ptarate.forecast(merge(TOY, keys), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_it_replaces_no_other_files_and_nothing_else_takes_an_extension(tmp_path):
    (tmp_path / "forecast.csv").write_text("mine")
    for folder, message in ((tmp_path, "would be replaced"), (OLD_FIT, "holds ptarate's fit")):
        with pytest.raises(ptarate.InputError, match=message):
            ptarate.forecast(TOY, folder)
    with pytest.raises(ptarate.InputError, match="extend_years is for `ptarate forecast`"):
        ptarate.simulate(merge(TOY, {"array": {"extend_years": 5}}))
