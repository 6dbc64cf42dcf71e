"""A sweep as one DAG, its table and its report."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from support.campaigns import assert_as_reference, begin, finish, start, write_campaign

import ptarate
from ptarate.base.errors import InputError
from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.gather import gather
from ptarate.campaigns.status import status_text
from ptarate.campaigns.study import Study, folder_name
from ptarate.campaigns.study_table import write_study_table
from ptarate.cli import main
from ptarate.config.sweep import cell_text
from ptarate.model.study import load_study
from ptarate.reports.pages import page_of
from ptarate.reports.plot import Plot
from ptarate.results.records import is_detected
from workflow.jobs.attempts import Job

SOURCE = {"t0_mjd": 55500, "cos_theta": 0.3, "phi": 1, "psi": 1, "chirp_mass": 1e9, "distance_mpc": 100}


def rows_of(folder):
    return list(csv.DictReader((folder / "study.csv").read_text().splitlines()))


def run_here(file, folder, cache=None):
    """The steps of a study's jobs, in this process."""
    study = Study.make(load_study(file), folder, file.stem, cache)
    study.ready_folder(is_current=False)
    for plan in study.plans:
        assert Job(plan).attempt(begin(plan).pending, 1)
        if plan.is_ensemble:
            gather(plan)
    write_study_table(folder)
    return study


def test_a_sweep_is_its_campaigns_and_a_changed_one_runs_only_what_is_new(tmp_path, monkeypatch):
    def file_of(counts):
        return write_campaign(Path("s.yaml"), realizations=2, sweep={"population.max_sources": counts})

    def snakemake(counts, *words):
        command = ["snakemake", *words, "-s", workflow_folder() / "Snakefile"]
        return finish(start([*command, "--config", f"campaign={file_of(counts)}"], tmp_path))

    monkeypatch.chdir(tmp_path)
    folder = run_here(file_of([2]), Path("results/s"), Path("results/.tables")).folder
    before, kept = rows_of(folder), {path: path.stat().st_mtime_ns for path in folder.rglob("*.zip")}
    text = snakemake([2, 0], "--until=study_table", "--cores=1")
    assert re.search(r"2 fits to run of 4, in 2 campaigns: about \d+ s of CPU time", text)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert rows_of(next(folder.glob("previous/*"))) == before == rows_of(folder)[:1]
    two, none = rows_of(folder)
    assert (two["population.max_sources"], two["verdict"], none["detected"]) == ("2", "inconclusive", "0")
    assert_as_reference(folder / two["folder"] / "quantiles.csv", realizations=2)
    alpha = json.loads((folder / two["folder"] / "calibration.json").read_text())["quantities"]["alpha"]
    assert (float(two["bias_alpha"]), float(two["width_alpha"])) == (
        alpha["bias_sigma"],
        alpha["width_ratio"],
    )
    assert two["bias_k"] and not none["bias_k"] and "4 of 4 fits have ended" in status_text(folder)

    blocks = [block for section in page_of(folder).sections for block in section.blocks]
    (bias,) = (block for block in blocks if isinstance(block, Plot) and block.name == "bias")
    drawn = bias.figure.axes[1].containers[0].lines[0].get_xydata().tolist()
    assert drawn == [[0, float(none["bias_alpha"])], [2, alpha["bias_sigma"]]]

    # With a value less, no input of the table is new.
    text = snakemake([0], "--dry-run")
    assert "0 fits to run of 2." in text and re.search(r"(?m)^study_table +1$", text)
    assert rows_of(folder) == [two, none]


def test_a_sweep_of_a_chosen_truth_has_detections_and_no_verdict(tmp_path):
    sweep = {"injection.sources.chirp_mass": [1e8, 1e10]}
    keys = {"realizations": 1, "injection": {"sources": [SOURCE]}, "array": {"precision_ns": 200}}
    file = write_campaign(tmp_path / "s.yaml", **keys, sweep=sweep)
    study = run_here(file, tmp_path / "out")
    quiet, loud = rows_of(study.folder)
    assert (quiet["detected"], loud["detected"], loud["verdict"]) == ("0", "1", "")
    snr = ptarate.load_fit(study.plans[1].work.archive(0)).posterior.draws["snr"]
    assert float(loud["sd_snr"]) == pytest.approx(snr.std(ddof=1), rel=1e-5)


def test_a_detection_takes_95_percent_of_the_draws_above_3():
    assert is_detected(np.repeat([3, 3.01], [5, 95])) and not is_detected(np.repeat([3, 3.01], [6, 94]))


def test_any_values_give_safe_and_distinct_folders():
    texts = [
        "a b",
        "a_b",
        "A_b",
        "../a b",
        "{a}",
        "$(a), b=1",
        "é",
        "x" * 300,
        "x" * 301,
        [1, 2],
        "[1, 2]",
        1,
        -1,
    ]
    names = [folder_name({"array.path": text}) for text in texts]
    assert len({name.lower() for name in names}) == len(texts)
    assert all(re.fullmatch(r"array\.path~[\w.+-]{1,110}", name, re.ASCII) for name in names)
    assert folder_name({"b": 1, "a": 0.5}) == folder_name({"a": 0.5, "b": 1}) == "a~0.5+b~1"
    assert [cell_text(value) for value in ("=a.py:B", -1, [1, 3e9])] == ["'=a.py:B", "-1", "[1, 3e9]"]


def test_a_combination_that_cannot_be_resolved_is_refused_before_anything_is_written(tmp_path, capsys):
    file = write_campaign(tmp_path / "s.yaml", sweep={"population.domain.t0_mjd": [[54000, 55000], [1, 2]]})
    with pytest.raises(SystemExit, match="2"):
        main(["run", str(file), "--out", str(tmp_path / "out")])
    assert "with population.domain.t0_mjd = [1, 2]: " in capsys.readouterr().err
    with pytest.raises(InputError, match="several campaigns"):
        ptarate.simulate(file, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
