"""After `make test-slurm`: .venv/bin/pytest -s validation/slurm_faults.py

Faults of a real Slurm, under the shipped profile and at its own pace. Each must end in the same table as an
undisturbed run, or in a message that names the cause. It prints the time from the fault to the end of the run.
"""

import getpass
import os
import signal
import time
from contextlib import contextmanager

import pytest
from support.campaigns import assert_as_reference, finish, held_on_slurm, run_on_slurm, wait_for
from support.slurm import private_slurm

FORGETFUL = "MinJobAge=2\n"


@contextmanager
def timed():
    """Gives a list for the run's output, which is printed."""
    start_s, said = time.monotonic(), []
    yield said
    print(f"\nEnded after {time.monotonic() - start_s:.0f} s:", *said, sep="\n")


def ends_as_undisturbed(folder, process):
    (folder / "hold").unlink()
    text = finish(process)
    assert_as_reference(folder / "results/tiny/quantiles.csv", realizations=3)
    return text


@pytest.mark.parametrize(
    ("line", "cause", "remedy"),
    [
        ("default-resources: { slurm_account: typo }", "Invalid account", "Set slurm_account"),
        ("default-resources: { slurm_partition: typo }", "Invalid partition", "Set slurm_partition"),
        ("set-resources: { kernels: { mem_mb: 99000 } }", "Memory specification", "mem_mb"),
        ("default-resources: { slurm_partition: short }", "PartitionTimeLimit", "runtime"),
    ],
)
def test_a_job_that_cannot_run(tmp_path, line, cause, remedy):
    with private_slurm() as slurm:
        with timed() as said:
            said.append(finish(run_on_slurm(tmp_path, slurm.environment, line), status=1))
        assert cause in said[0] and remedy in said[0] and "Traceback" not in said[0]
        assert not slurm("squeue", "--noheader", "--states=pending,running")


def test_a_cap_on_submissions_and_nodes_without_a_home(tmp_path):
    homeless = {"HOME": os.devnull, "NUMBA_CACHE_DIR": os.path.expanduser("~/.cache")}  # noqa: PTH111
    with private_slurm() as slurm, timed() as said:
        slurm("sacctmgr", "--immediate", "modify", "user", getpass.getuser(), "set", "MaxSubmit=1")
        said.append(finish(run_on_slurm(tmp_path, slurm.environment | homeless, realizations=3)))
    assert "AssocMaxSubmitJobLimit" in said[0] and "job failed" not in said[0]
    assert_as_reference(tmp_path / "out/quantiles.csv", realizations=3)


@pytest.mark.parametrize("accounting", [True, False])
def test_squeue_fails_from_some_moment_on(tmp_path, accounting):
    with (
        private_slurm(accounting) as slurm,
        held_on_slurm(tmp_path, slurm.with_failing_squeue(tmp_path / "bin")) as process,
        timed() as said,
    ):
        for failure in range(1000):
            (tmp_path / "bin" / "failures" / str(failure)).touch()
        said.append(ends_as_undisturbed(tmp_path, process))
    assert "Socket timed out" in said[0]


def test_the_controller_dies(tmp_path):
    with private_slurm(accounting=False) as slurm, held_on_slurm(tmp_path, slurm.environment) as process:
        with timed() as said:
            slurm.controller.send_signal(signal.SIGSTOP)
            try:
                said.append(finish(process, status=1))
            finally:
                slurm.controller.send_signal(signal.SIGCONT)
        assert "Slurm has not listed its jobs" in said[0] and "same command" in said[0]


def test_a_preempted_job(tmp_path):
    with private_slurm() as slurm, held_on_slurm(tmp_path, slurm.environment) as process, timed() as said:
        slurm.preempt()
        said.append(ends_as_undisturbed(tmp_path, process))
    assert "Slurm preempted the fit job" in said[0] and "job failed" not in said[0]


@pytest.mark.parametrize(("accounting", "cancelled"), [(True, True), (False, True), (False, False)])
def test_a_job_leaves_the_queue_between_two_polls(tmp_path, accounting, cancelled):
    with private_slurm(accounting, FORGETFUL) as slurm, held_on_slurm(tmp_path, slurm.environment) as process:
        process.send_signal(signal.SIGSTOP)
        if cancelled:
            slurm("scancel", "--partition=private")
        else:
            (tmp_path / "hold").unlink()
        wait_for(lambda: time.sleep(1) or not slurm("squeue", "--noheader", "--states=all"), process)
        (tmp_path / "hold").touch()
        with timed() as said:
            process.send_signal(signal.SIGCONT)
            said.append(ends_as_undisturbed(tmp_path, process))
    assert ("A fit job failed" in said[0]) == ("CANCELLED" in said[0]) == cancelled


def test_ctrl_c_leaves_no_job(tmp_path):
    with private_slurm() as slurm, held_on_slurm(tmp_path, slurm.environment) as process, timed() as said:
        process.send_signal(signal.SIGINT)
        said.append(finish(process, status=1))
        assert not slurm("squeue", "--noheader", "--states=pending,running")
