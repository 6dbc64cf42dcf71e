import json
import re
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pytest
from support.campaigns import ODD, begin, plan_in, run_here, write_campaign

import ptarate
from ptarate.campaigns import single
from ptarate.campaigns.analysis import Analysis
from ptarate.cli import main
from ptarate.model.settings import load_campaign
from ptarate.model.study import load_study
from workflow.jobs.attempts import Job


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs a command here, without the figures, and gives its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(single, "draw_all", lambda folder, cores: None)
    monkeypatch.setattr("ptarate.base.terminal.show_log", lambda: None)
    write_campaign(tmp_path / "tiny.yaml")

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return ended.value.code, "".join(capsys.readouterr())

    return run


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "ptarate", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"numpy", "pydantic", "snakemake", "yaml"}


def test_a_fit_of_simulated_files_is_the_campaigns_own_on_any_cores(command, tmp_path):
    data = f"data {ODD}"
    assert command("simulate", "tiny.yaml", "--realization", 1, "--out", data)[0] == 0
    assert "4 pulsars, 160 TOAs" in command("inspect", data)[1]
    status, text = command("fit", data, "--config", "tiny.yaml", "--out", ODD, "--cores", 2)
    assert status == 0 and "Converged" in text and "P(k)" in text
    assert command("run", "tiny.yaml", "--realization", 1, "--out", "alone", "--cores", 1)[0] == 0
    plan, _ = run_here(tmp_path / "campaign", realizations=2)
    expected = ptarate.load_fit(plan.work.archive(1))
    for fit in map(ptarate.load_fit, (ODD, "alone")):
        assert fit.posterior.parameters["lambda"] == pytest.approx(expected.posterior.parameters["lambda"])
        assert fit.truth["sources"] == expected.truth["sources"] and "rates" in fit.summary


def test_an_unconverged_fit_exits_1_with_its_files_and_the_earlier_fit_is_kept(command, tmp_path):
    short = {"min_ess": 5000, "native": dict.fromkeys(("warmup", "block", "max_moves"), 100)}
    write_campaign(tmp_path / "short.yaml", sampler=short)
    command("simulate", "tiny.yaml", "--out", "data")
    assert command("fit", "data", "--config", "tiny.yaml", "--out", "fit", "--cores", 1)[0] == 0
    status, text = command("fit", "data", "--config", "short.yaml", "--out", "fit", "--cores", 1)
    assert status == 1 and "NOT CONVERGED" in text and not ptarate.load_fit("fit").posterior.converged
    (previous,) = (tmp_path / "fit" / "previous").iterdir()
    assert ptarate.load_fit(previous).posterior.converged


@pytest.mark.parametrize(("power", "status", "verdict"), [(1, 0, "pass"), (3, 1, "fail")])
def test_calibrate_exits_by_its_verdict(command, tmp_path, power, status, verdict):
    quantiles = np.random.default_rng(1).uniform(size=200) ** power
    np.savetxt(tmp_path / "table.csv", quantiles, header="q_x", comments="")
    code, text = command("calibrate", "table.csv", "--json")
    assert (code, json.loads(text)["verdict"]) == (status, verdict)


def test_status_of_a_campaign_that_was_stopped(command, tmp_path):
    Job(begin(plan_in(tmp_path / "out")).plan).attempt([0, 4], 1)
    status, text = command("status", "out")
    assert status == 0 and "2 done, 0 unconverged, 0 failed, 0 running, 4 waiting" in text
    assert "Time left: about" in text and "Calibration so far" in text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"array": {"path": "nowhere"}}, "no such folder"),
        ({"realisations": 5}, "Did you mean realizations"),
        ({"population": {"priors": {"alpha": [3, 0]}}}, "reversed"),
        ({"population": {"model": "middleton"}, "sampler": {"engine": "nested"}}, "background"),
    ],
)
def test_a_bad_campaign_file_exits_2_and_writes_nothing(command, tmp_path, change, message):
    status, text = command("run", write_campaign(tmp_path / "bad.yaml", **change), "--out", "out")
    assert status == 2 and message in text and text.count("\n") == 1 and not (tmp_path / "out").exists()


@pytest.mark.parametrize(("column", "value"), [("residuals", np.nan), ("toaerrs", 0.0)])
def test_bad_data_exit_2_and_name_the_pulsar(command, tmp_path, column, value):
    command("simulate", "tiny.yaml", "--out", "data")
    path = min((tmp_path / "data").glob("*.feather"))
    table = pyarrow.feather.read_table(path, memory_map=False)
    values = pa.array([value, *table[column].to_pylist()[1:]])
    pyarrow.feather.write_feather(table.set_column(table.column_names.index(column), column, values), path)
    status, text = command("fit", "data", "--config", "tiny.yaml", "--out", "out")
    assert status == 2 and path.stem in text and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "absent.yaml", "--out", "out"), "absent.yaml"),
        (("run", "tiny.yaml", "--out", "tiny.yaml/out"), "is a file"),
        (("run", "tiny.yaml", "--out", "data"), "already holds"),
        (("run", "tiny.yaml", "--out", "out", "--profile", "absent"), "no profile"),
        (("fit", "data", "--config", "tiny.yaml", "--out", "data"), "already holds"),
        (("run", "study/campaign.yaml", "--out", "study"), "campaign.yaml would be replaced"),
        (("status", "."), "not an output folder"),
        (("status", "data"), "not a campaign"),
    ],
)
def test_a_wrong_path_exits_2(command, arguments, message):
    command("simulate", "tiny.yaml", "--out", "data")
    command("init", "study")
    status, text = command(*arguments)
    assert status == 2 and message in text


def test_init_writes_the_papers_toy_and_replaces_nothing(command, tmp_path):
    assert command("init", "study")[0] == 0
    file = tmp_path / "study" / "campaign.yaml"
    written = Analysis(load_campaign(file)).campaign
    head, _, body = file.read_text().partition("seed:")
    file.write_text(head + "seed:" + body.replace("\n# ", "\n").replace("\n  # ", "\n  "))
    assert load_study(file)
    file.write_text(
        re.sub(r"(?m)^(simulate_with|sweep):.*\n(  .*\n)+", "", file.read_text())
    )  # examples, not defaults
    assert Analysis(load_campaign(file)).campaign == written
    assert command("init", "study")[0] == 2 and "\nsampler:" in file.read_text()


def test_init_writes_a_population_that_passes_its_check(command, tmp_path):
    assert command("init", "study", "--population")[0] == 0
    analysis = Analysis(load_campaign(tmp_path / "study" / "campaign.yaml"))
    analysis.check()
    assert all(analysis.model.prior.methods) and analysis.model.priors.shaped.any()
    edited = tmp_path / "study" / "population.py"
    edited.write_text("mine")
    assert command("init", "study", "--population")[0] == 2 and edited.read_text() == "mine"
