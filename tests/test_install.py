"""The wheel and a git URL, each in a new environment, used from an empty folder and kept read-only."""

import csv
import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from support.campaigns import assert_as_reference, write_campaign
from support.manual import ROOT, blocks

UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command, **options):
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


@contextmanager
def installed(tmp_path, requirement):
    """Gives a function that runs a command as a user of the new environment would."""
    venv, empty = tmp_path / "venv", tmp_path / "empty"
    run(*UV, "venv", "--python", sys.executable, venv)
    run(*UV, "pip", "install", "--python", venv, "-c", ROOT / "requirements.lock", requirement)
    (package,) = venv.glob("lib/*/site-packages/ptarate")
    run(venv / "bin/python", "-m", "compileall", "-q", package)
    run("chmod", "-R", "a-w", package)
    before = {path: path.stat().st_mtime_ns for path in package.rglob("*")}
    hidden = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["PATH"] = f"{venv / 'bin'}{os.pathsep}{os.defpath}"
    empty.mkdir()
    yield lambda *command: run(*command, cwd=empty, env=environment)
    # Root may write anywhere, so the permissions alone would prove nothing.
    assert before == {path: path.stat().st_mtime_ns for path in package.rglob("*")}
    run("chmod", "-R", "u+w", package)
    shutil.rmtree(venv)


def test_the_wheel_runs_the_tutorial_and_the_python_examples(tmp_path):
    run(*UV, "build", "--out-dir", tmp_path, ROOT)  # by way of the source archive
    (wheel,) = tmp_path.glob("*.whl")
    with installed(tmp_path, f"{wheel}[arviz]") as use:
        use("bash", "-ec", "".join(blocks(ROOT / "docs/tutorial.md", "sh", runnable_only=True)))
        use("python", "-c", "".join(blocks(ROOT / "docs/api.md", "python")))
    study = tmp_path / "empty" / "study"
    assert json.loads((study / "small/calibration.json").read_text())["counts"]["ok"] == 30
    assert all((study / folder / "report.html").stat().st_size > 10_000 for folder in ("small", "fit"))
    (forecast,) = csv.DictReader((study / "forecast/forecast.csv").read_text().splitlines())
    assert 0 < float(forecast["p_any_error"]) < float(forecast["p_any"]) < float(forecast["expected"])
    assert (study / "fit/draws.parquet").read_bytes() == (study / "../first_fit/draws.parquet").read_bytes()


def test_a_git_url_runs_a_campaign_a_fit_and_a_forecast(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    file = write_campaign(tmp_path / "tiny.yaml")
    with installed(tmp_path, f"ptarate @ git+{ROOT.as_uri()}") as use:
        use("ptarate", "run", file, "--out", "campaign")
        use("ptarate", "simulate", file, "--out", "data")
        assert "Converged" in use("ptarate", "fit", "data", "--config", file, "--out", "fit")
        use("ptarate", "forecast", file, "--error", "0.2", "--out", "forecast")
    assert (tmp_path / "empty/forecast/forecast.csv").exists()
    assert_as_reference(tmp_path / "empty/campaign/quantiles.csv")
