"""Campaigns through the shipped profile, on a real Slurm. validation/slurm_faults.py has more faults."""

import pytest
from support import campaigns
from support.campaigns import ODD, assert_as_reference, finish, wait_for, write_campaign
from support.slurm import private_slurm

from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.limits import open_checked
from ptarate.campaigns.status import read_status
from ptarate.data.readers.feather import write_array
from ptarate.model.settings import load_campaign

pytestmark = pytest.mark.slurm
QUICK_POLLING = ("--slurm-init-seconds-before-status-checks=1", "--max-status-checks-per-second=1")


@pytest.fixture(scope="module")
def slurm():
    with private_slurm() as cluster:
        yield cluster


def jobs_under(slurm, folder, state):
    """Job numbers by the comment that names their rule and wildcards."""
    lines = slurm("squeue", "--noheader", f"--states={state}", "--format=%i|%k|%Z").splitlines()
    rows = [line.split("|") for line in lines]
    return {comment: number for number, comment, directory in rows if directory == str(folder)}


def test_cancelled_and_timed_out_jobs_change_nothing(slurm, tmp_path):
    file = write_campaign(tmp_path / ODD / f"{ODD}.yaml", realizations_per_job=3)
    (file.parent / "slurm").symlink_to(workflow_folder() / "slurm")
    environment = slurm.environment | campaigns.planted("stall")
    process = campaigns.start_snakemake(file, "--profile", "slurm", *QUICK_POLLING, **environment)
    try:
        wait_for(lambda: len(list(file.parent.glob("results/*/work/*/logs/00000[14].log"))) == 2, process)
        counts = read_status(campaigns.table(file).parent).counts
        assert (counts["done"], counts["running"], counts["waiting"]) == (2, 2, 2)
        late, cancelled = jobs_under(slurm, file.parent, "running").values()
        slurm("scontrol", "update", f"JobId={late}", "EndTime=now+1")
        slurm("scancel", cancelled)
        finish(process)
    finally:
        campaigns.kill(process)
    assert_as_reference(campaigns.table(file))
    assert "JobState=TIMEOUT" in slurm("scontrol", "show", "job", late)
    assert "JobState=CANCELLED" in slurm("scontrol", "show", "job", cancelled)
    memory = slurm("squeue", "--noheader", "--states=all", "--sort=i", "--format=%m %k").splitlines()
    sizes = [int(line.split("M")[0]) for line in memory if "rule_fit" in line and ODD in line]
    assert sizes == [sizes[0]] * 2 + [2 * sizes[0]] * 2


def test_ptarate_run_gives_each_chain_a_job_and_takes_odd_folders(slurm, tmp_path):
    data, out = tmp_path / f"data {ODD}", tmp_path / f"out {ODD}"
    write_array(open_checked(load_campaign(write_campaign(tmp_path / "made.yaml"))).array, data)
    changes = {"realizations": 1, "realizations_per_job": 1, "array": {"path": data.name}}
    file = write_campaign(tmp_path / "tiny.yaml", **changes)
    assert campaigns.finish(campaigns.start(["ptarate", "init", "."], tmp_path))
    profile = tmp_path / "slurm" / "config.yaml"
    edited = profile.read_text().replace("checks: 20", "checks: 1").replace("second: 0.2", "second: 1")
    edited = edited.replace("# default-resources: { slurm_account: my_account,", "default-resources: {")
    profile.write_text(edited.replace("my_partition", "private"))
    command = ["ptarate", "run", file, "--out", out, "--profile", "slurm"]
    assert "1 ok" in finish(campaigns.start(command, tmp_path, **slurm.environment))
    rules = [comment.split("_")[1] for comment in jobs_under(slurm, out / "work", "completed")]
    assert sorted(set(rules) - {"kernels"}) == ["fit", "tables", "task"] and rules.count("task") == 2
    campaigns.run_here(tmp_path / "local", **changes)
    assert (out / "quantiles.csv").read_bytes() == (tmp_path / "local" / "quantiles.csv").read_bytes()


def test_a_wrong_account_stops_the_run_with_slurms_message(slurm, tmp_path):
    process = campaigns.run_on_slurm(
        tmp_path, slurm.environment, "default-resources: { slurm_account: typo }"
    )
    text = finish(process, status=1)
    assert "Invalid account" in text and "Set slurm_account" in text and "Traceback" not in text


def test_failed_queries_and_a_preemption_change_nothing(slurm, tmp_path):
    site = {"SQUEUE_PARTITION": "urgent", "SACCT_FORMAT": "JobName"}  # which would hide the jobs
    environment = slurm.with_failing_squeue(tmp_path / "bin") | site
    with campaigns.held_on_slurm(tmp_path, environment, *QUICK_POLLING) as process:
        for failure in range(6):
            (tmp_path / "bin" / "failures" / str(failure)).touch()
        wait_for(lambda: not any((tmp_path / "bin" / "failures").iterdir()), process)
        slurm.preempt()
        (tmp_path / "hold").unlink()
        text = finish(process)
    assert text.count("Socket timed out") == text.count("Slurm preempted the fit job") == 1
    assert "job failed" not in text
    assert_as_reference(tmp_path / "results/tiny/quantiles.csv", realizations=3)
