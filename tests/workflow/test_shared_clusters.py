"""What a shared cluster does to a job: its home folders, disks, clocks and site-wide settings."""

import errno
import json
import os
import subprocess
import sys
import threading
import time

import pytest
from support.campaigns import assert_as_reference, begin, finish, plan_in, run_here, start, write_campaign

import ptarate
from ptarate.base import files, lock
from ptarate.base.cache import cache_roots
from ptarate.campaigns import gather
from ptarate.campaigns.status import seconds_left
from workflow.jobs import kernels
from workflow.jobs.attempts import Job
from workflow.jobs.batches import Scheduler
from workflow.jobs.run import code_in
from workflow.jobs.schedule import Schedule


def test_a_campaign_grows_without_a_home_under_a_sites_settings_and_a_fast_clock(tmp_path):
    plan, _ = run_here(tmp_path / "out", realizations=1)
    for path in plan.folder.rglob("*"):
        os.utime(path, (time.time() + 3600,) * 2)
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "config.yaml").write_text("executor: slurm\njobs: 10\n")
    site = {
        "HOME": os.devnull,
        "XDG_CACHE_HOME": os.devnull,
        "NUMBA_CACHE_DIR": str(cache_roots()[0].parent),  # to spare a compilation
        "SNAKEMAKE_PROFILE": str(tmp_path / "site"),
        "TMPDIR": str(tmp_path / "gone" / "with the last job"),
        "MPLBACKEND": "TkAgg",
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    file = write_campaign(tmp_path / "out.yaml", realizations=2)
    text = finish(start(["ptarate", "run", file, "--out=out", "--cores=1"], tmp_path, **site))
    assert "Traceback" not in text and "failed:" not in text and (plan.folder / "report.html").exists()
    assert_as_reference(plan.folder / "quantiles.csv", realizations=2)


def test_a_home_that_is_not_known_is_bad_input():
    with pytest.raises(ptarate.InputError, match=r"~nobody-here/data.*full path"):
        ptarate.simulate({"array": {"path": "~nobody-here/data"}, "population": {"model": "toy"}})


def test_the_login_nodes_cache_never_spares_a_cluster_its_kernels_job(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "are_cached", lambda plan: True)
    plan = plan_in(tmp_path / "out")
    assert "kernels" not in Schedule(plan, Scheduler.local(1)).needs(range(1), "kernels")
    assert "kernels" in Schedule(plan, Scheduler.cluster(1)).needs(range(1), "kernels")


def test_mpi4py_is_never_started(tmp_path):
    (tmp_path / "mpi4py").mkdir()
    (tmp_path / "mpi4py" / "__init__.py").touch()
    (tmp_path / "mpi4py" / "MPI.py").write_text("raise RuntimeError('cannot load MPI library')")
    code = "import ptarate.engines.nested.ptmcmc, mpi4py; print(mpi4py.__file__)"
    assert str(tmp_path) in subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)


@pytest.mark.parametrize("ahead_s", [-3600, 3600])
def test_a_lock_ages_by_the_file_servers_clock(tmp_path, monkeypatch, ahead_s):
    path, now = lock.lock_path(tmp_path), time.time
    path.parent.mkdir()
    path.write_text(json.dumps(["another-login-node", 1, 0.0]))
    monkeypatch.setattr(time, "time", lambda: now() + ahead_s)
    assert lock.live_holder(tmp_path).host == "another-login-node"
    os.utime(path, (now() - 200,) * 2)
    assert lock.live_holder(tmp_path) is None


def test_the_time_left_by_a_nodes_fast_clock(tmp_path):
    work = plan_in(tmp_path / "out").work
    for realization in range(3):
        files.write_bytes(work.archive(realization), b"")
        os.utime(work.archive(realization), (time.time() + 3600 + 10 * realization,) * 2)
    assert seconds_left(work, range(3), left=5, since_s=0) == pytest.approx(50, rel=0.1)


def test_code_dated_in_the_future_is_no_input(tmp_path):
    for name, ahead_s in (("style.py", -1), ("skewed.py", 3600)):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (time.time() + ahead_s,) * 2)
    assert code_in(tmp_path) == [str(tmp_path / "style.py")]


def test_gathering_waits_for_an_archive_that_shows_late(tmp_path, monkeypatch):
    plan = begin(plan_in(tmp_path / "out", realizations=1)).plan
    Job(plan).attempt([0], 1)
    hidden = plan.work.archive(0).rename(tmp_path / "hidden")
    with monkeypatch.context() as patch, pytest.raises(ptarate.InputError, match=r"000000\.zip is missing"):
        patch.setattr(gather, "_LATENCY_S", 0)
        gather.gather(plan)
    threading.Timer(0.2, hidden.rename, [plan.work.archive(0)]).start()
    gather.gather(plan)
    assert_as_reference(plan.folder / "quantiles.csv", realizations=1)


def test_a_disk_without_fsync_serves_and_a_full_one_does_not(tmp_path, monkeypatch):
    def fsync(descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fsync)
    code = errno.EINVAL
    files.write_text(tmp_path / "file", "first")
    code = errno.EDQUOT
    with pytest.raises(OSError, match="quota"):
        files.write_text(tmp_path / "file", "second")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first"]
