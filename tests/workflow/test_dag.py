"""Dry runs of the Snakefile."""

import re

import pytest
from support.campaigns import assert_as_reference, finish, plan_in, run_here, start, write_campaign

from ptarate.base.workflow_files import workflow_folder
from workflow.jobs.cost import fit_seconds


def job_counts(text):
    return {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", text)}


def test_the_papers_dag_has_a_job_for_each_chain_and_shares_its_tables(tmp_path):
    command = [
        "snakemake",
        "-s",
        workflow_folder() / "Snakefile",
        "-n",
        "--quiet",
        "rules",
        "--config",
        "realizations=3",
    ]
    counts = job_counts(finish(start(command, tmp_path)))
    # Two ensembles of 3 and six single fits have 4 chains each; the nested fit has k = 0 to 6.
    assert (counts["task"], counts["fit"], counts["tables"]) == (4 * (2 * 3 + 6) + 7, 2 * 3 + 7, 2)
    assert sum(rule.startswith("fig") for rule in counts) == 10 and counts["crosscheck_table"] == 1
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(("engine", "tasks"), [("nested", 1400), ("eryn", 800)])
def test_a_job_for_each_k_or_chain(tmp_path, engine, tasks):
    changes = {"population": {"max_sources": 6}, "sampler": {"engine": engine, "chains": 4}}
    file = write_campaign(tmp_path / "a.yaml", realizations=200, realizations_per_job=1, **changes)
    text = finish(start(["ptarate", "run", file, "--out", "out", "--dry-run"], tmp_path))
    assert job_counts(text)["task"] == tasks and not (tmp_path / "out").exists()


def test_100000_batched_realizations_make_few_cluster_jobs(tmp_path):
    file = write_campaign(tmp_path / "a.yaml", realizations=100_000, realizations_per_job="auto")
    text = finish(
        start(["ptarate", "run", file, "--out", "out", "--dry-run", "--profile", "slurm"], tmp_path)
    )
    jobs, total_s = job_counts(text)["fit"], 100_000 * fit_seconds(plan_in(tmp_path / "out"))
    assert jobs == 90  # of the profile's 100 slots; more would each last under three minutes
    assert 3 * 60 <= total_s / jobs <= 15 * 60


def test_a_dry_run_of_a_grown_campaign_lists_the_new_realizations_and_changes_nothing(tmp_path):
    run_here(tmp_path / "out", realizations=2)
    (tmp_path / "out" / "report.html").touch()
    file = write_campaign(tmp_path / "out.yaml", realizations=5, realizations_per_job=1)
    counts = job_counts(finish(start(["ptarate", "run", file, "--out", "out", "--dry-run"], tmp_path)))
    assert (counts["fit"], counts["gather"], counts["folder_report"]) == (3, 1, 1)
    assert_as_reference(tmp_path / "out" / "quantiles.csv", realizations=2)


def test_snakemake_refuses_bad_input_in_one_line(tmp_path):
    command = ["snakemake", "-s", workflow_folder() / "Snakefile", "--cores=1", "--config", "realisations=3"]
    text = finish(start(command, tmp_path), status=2)
    assert "Did you mean realizations?" in text and "Traceback" not in text
