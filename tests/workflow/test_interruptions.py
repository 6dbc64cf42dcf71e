"""Whatever happens to a run, the same command ends in the same table."""

import fcntl
import json
import os
import shutil
import subprocess

import pytest
from support import campaigns
from support.campaigns import (
    ODD,
    assert_as_reference,
    finish,
    start_snakemake,
    table,
    wait_for,
    write_campaign,
)

from ptarate.base.lock import lock_path
from ptarate.campaigns.status import read_status


def test_a_job_for_each_chain_on_two_cores_then_growth_in_a_batch(tmp_path):
    file = write_campaign(tmp_path / ODD / f"{ODD}.yaml", realizations=2, realizations_per_job=1)
    assert "Set realizations_per_job to auto" in finish(start_snakemake(file, "--cores=2"))
    assert_as_reference(table(file), realizations=2)
    kept = {path: path.stat().st_mtime_ns for path in file.parent.rglob("*.zip")}
    assert len(kept) == 2 and not list(file.parent.rglob("*.part"))
    write_campaign(file)
    assert "2 of 6 realizations are finished" in finish(start_snakemake(file, "--cores=1"))
    assert_as_reference(table(file))
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert "Nothing to be done" in finish(start_snakemake(file, "--cores=1"))
    write_campaign(file, realizations=3)
    finish(start_snakemake(file, "--cores=1"))
    assert_as_reference(table(file), realizations=3)


def test_kill_9_at_several_moments_and_a_truncated_checkpoint(tmp_path):
    file = write_campaign(tmp_path / "tiny.yaml")
    folder = table(file).parent
    for moment in ("../.tables/*/build.log", "work/*/parts/*.checkpoint", "work/*/fits/*/000002.zip"):
        process = start_snakemake(file, "--cores=1", PTARATE_CHECKPOINT_S="0")
        wait_for(lambda pattern=moment: list(folder.glob(pattern)), process)
        campaigns.kill(process)
        for checkpoint in folder.glob("work/*/parts/*.checkpoint"):
            os.truncate(checkpoint, checkpoint.stat().st_size // 2)
    assert "Not running" in read_status(folder).text()
    assert "stale lock" in finish(start_snakemake(file, "--cores=1"))
    assert_as_reference(table(file))


def test_a_realization_that_keeps_crashing_is_recorded_and_a_second_run_is_kept_out(tmp_path):
    file = write_campaign(tmp_path / "tiny.yaml", realizations=3)
    folder = table(file).parent
    process = start_snakemake(file, "--logger=ptarate", "--cores=1", **campaigns.planted("crash"))
    try:
        wait_for((folder / "manifest.json").exists, process)
        assert read_status(folder).holder.pid == process.pid
        other = write_campaign(tmp_path / "other.yaml", seed=2)
        refused = finish(campaigns.start(["ptarate", "run", other, "--out", folder], tmp_path), status=2)
        assert f"in use by another run (process {process.pid}" in refused
        text = finish(process)
    finally:
        campaigns.kill(process)
    assert text.count("A fit job failed") == 2 and "Execute 1 jobs" not in text and "Traceback" not in text
    rows, expected = table(file).read_bytes().splitlines(keepends=True), campaigns.reference()
    assert rows[2].startswith(b"1,failed,") and [rows[1], rows[3]] == [expected[1], expected[3]]
    assert json.loads((folder / "calibration.json").read_text())["counts"]["failed"] == 1
    (log,) = folder.glob("work/*/logs/*.log")
    assert log.read_text().count("Segmentation fault") == 3
    assert f"Realization 1 failed: its process was killed by signal 11 ({log})" in read_status(folder).text()


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk needs the right to mount a tmpfs")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk(small_disk):
    file, filler = write_campaign(small_disk / "tiny.yaml"), small_disk / "filler"
    process = start_snakemake(file, "--cores=1")
    wait_for(lambda: list(small_disk.glob("results/*/work/*/logs/*.log")), process)
    filler.write_bytes(bytes(shutil.disk_usage(small_disk).free - 80_000))
    assert "disk is full" in finish(process, status=1)
    assert 0 < read_status(table(file).parent).counts["done"] < 6 and not table(file).exists()
    filler.unlink()
    finish(start_snakemake(file, "--cores=1"))
    assert_as_reference(table(file))


def test_a_killed_fit_leaves_no_worker_and_goes_on_from_its_chains(tmp_path):
    # A chain must outlast the half second in which its worker notices the kill, also on a fast machine.
    file = write_campaign(tmp_path / "tiny.yaml", sampler={"native": {"block": 6_000_000}})
    command = ["ptarate", "run", file, "--realization=0", "--out=fit", "--cores=2"]
    process = campaigns.start(command, tmp_path, PTARATE_CHECKPOINT_S="0")
    wait_for(lambda: len(list(tmp_path.glob("fit/work/*/parts/0*.checkpoint"))) == 2, process)
    process.kill()
    process.wait()
    with lock_path(tmp_path / "fit").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # returns once the workers have gone
    assert finish(campaigns.start(command, tmp_path)).count("from its checkpoint") == 2
