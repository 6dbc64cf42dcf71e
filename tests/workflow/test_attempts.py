import errno
import os
import time

import pytest
from support.campaigns import assert_as_reference, begin, plan_in, run_here

from ptarate.base.checkpoint import FileCheckpoint
from ptarate.base.errors import InputError
from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.gather import unpack
from ptarate.campaigns.status import read_status
from ptarate.results.records import read_records
from workflow.jobs import ATTEMPTS, attempts
from workflow.jobs.attempts import Job


def plant(monkeypatch, fault, in_realization=1):
    simulate = Analysis.simulate

    def faulty(self, realization):
        return fault() if realization == in_realization else simulate(self, realization)

    monkeypatch.setattr(Analysis, "simulate", faulty)


def test_an_exception_is_recorded_with_its_log_and_tried_again_by_the_next_run(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        plant(patch, lambda: 1 / 0)
        run_here(tmp_path / "out", realizations=3)
    records = list(read_records(tmp_path / "out"))
    assert [record["status"] for record in records] == ["ok", "failed", "ok"]
    assert records[1]["reasons"] == ["ZeroDivisionError: division by zero"]
    assert (tmp_path / "out" / records[1]["log"]).read_text().count("Traceback") == ATTEMPTS
    counts = read_status(tmp_path / "out").counts
    assert counts == {"done": 2, "unconverged": 0, "failed": 1, "running": 0, "waiting": 0}
    assert run_here(tmp_path / "out", realizations=3)[1] == [1]
    assert_as_reference(tmp_path / "out" / "quantiles.csv", realizations=3)


def test_a_chain_that_keeps_failing_fails_its_realization(tmp_path, monkeypatch):
    plant(monkeypatch, lambda: 1 / 0)
    plan = begin(plan_in(tmp_path / "out")).plan
    assert [Job(plan, task=0).attempt([1], number) for number in (1, 2, 3)] == [False, False, True]
    assert Job(plan).attempt([1], 1) and plan.work.failed() == {1}
    with pytest.raises(InputError, match="ZeroDivisionError"):
        unpack(plan, 1, tmp_path / "fit")


def test_the_last_attempt_stops_before_the_time_limit(tmp_path, monkeypatch):
    squeue = tmp_path / "squeue"
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    squeue.touch(0o755)
    squeue.write_text("#!/bin/sh\necho 1-02:03:04\n")
    before_s = time.monotonic()
    assert before_s <= attempts._slurm_deadline_s() - (93_784 - 120) <= time.monotonic()
    squeue.write_text("#!/bin/sh\necho 0:01\n")
    plant(monkeypatch, lambda: time.sleep(600))
    plan = begin(plan_in(tmp_path / "out")).plan
    assert Job(plan).attempt([1], ATTEMPTS)
    assert "ran out of time" in plan.work.failure(1).read_text()


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.ESTALE])
def test_a_full_or_failing_disk_is_no_realizations_fault(tmp_path, monkeypatch, code):
    def fail():
        raise OSError(code, os.strerror(code))

    plant(monkeypatch, fail)
    plan = begin(plan_in(tmp_path / "out")).plan
    assert not Job(plan).attempt([1], ATTEMPTS) and not plan.work.failed()


@pytest.mark.parametrize("truncated", [False, True])
def test_a_chain_goes_on_from_its_checkpoint_unless_that_is_damaged(tmp_path, monkeypatch, truncated):
    save, load, loaded = FileCheckpoint.save, FileCheckpoint.load, []

    def save_and_die(self, state):
        save(self, state)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FileCheckpoint, "due", lambda self: True)
        patch.setattr(FileCheckpoint, "save", save_and_die)
        run_here(tmp_path / "out", realizations=1)
    (checkpoint,) = tmp_path.rglob("*.checkpoint")
    if truncated:
        os.truncate(checkpoint, 100)
    monkeypatch.setattr(FileCheckpoint, "load", lambda self: loaded.append(load(self)) or loaded[-1])
    run_here(tmp_path / "out", realizations=1)
    assert sum(state is not None for state in loaded) == (not truncated) and not checkpoint.exists()
    assert_as_reference(tmp_path / "out" / "quantiles.csv", realizations=1)
