"""Tiny campaigns, run through Snakemake or, for speed, through the same steps in this process."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import yaml

from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.gather import gather
from ptarate.campaigns.limits import open_checked
from ptarate.campaigns.outputs import ready_folder
from ptarate.campaigns.plan import Plan
from ptarate.config.load import merge
from ptarate.model.settings import load_campaign
from ptarate.results.tables import write_tables
from workflow.jobs import ATTEMPTS
from workflow.jobs.attempts import Job
from workflow.jobs.batches import Scheduler
from workflow.jobs.schedule import Schedule

ODD = 'it\'s "odd" é $HOME'
TINY = {
    "realizations": 6,
    "realizations_per_job": 25,
    "array": {"pulsars": 4, "toas": 40, "precision_ns": 1000},
    "population": {"model": "toy", "max_sources": 2},
    "sampler": {"chains": 2, "min_ess": 100},
}


def write_campaign(path, **changes):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(merge(TINY, changes), allow_unicode=True))
    return path


def plan_in(folder, **changes):
    file = write_campaign(folder.with_suffix(".yaml"), **changes)
    return Plan.make(open_checked(load_campaign(file)), folder, file.stem)


def begin(plan):
    schedule = Schedule(plan, Scheduler.local(1))
    schedule.announce()
    ready_folder(plan, schedule.is_current)
    write_tables(plan.tables, plan.open(with_tables=False).tables)
    return schedule


def run_here(folder, **changes):
    """Returns the plan, and the realizations that had to run."""
    plan = plan_in(folder, **changes)
    pending = begin(plan).pending
    assert any(Job(plan).attempt(pending, number) for number in range(1, ATTEMPTS + 1))
    if plan.is_ensemble:
        gather(plan)
    return plan, pending


@functools.cache
def reference():
    """The lines of the tiny campaign's quantiles.csv, from one undisturbed process."""
    with tempfile.TemporaryDirectory() as scratch:
        plan, _ = run_here(Path(scratch) / "reference")
        return (plan.folder / "quantiles.csv").read_bytes().splitlines(keepends=True)


def table(file):
    return file.parent / "results" / file.stem / "quantiles.csv"


def assert_as_reference(path, realizations=TINY["realizations"]):
    assert path.read_bytes() == b"".join(reference()[: realizations + 1])


def start(command, cwd, **environment):
    """A process in a group of its own, with its output in a file beside no result."""
    output = tempfile.TemporaryFile("w+")  # noqa: SIM115
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, command)],
        cwd=cwd,
        env=os.environ | environment,
        stdout=output,
        stderr=output,
        start_new_session=True,
    )
    process.output = output
    return process


def start_snakemake(file, *options, **environment):
    """As from a checkout, but only as far as the table."""
    target = table(file).relative_to(file.parent)
    command = [
        "snakemake",
        target,
        "-s",
        workflow_folder() / "Snakefile",
        *options,
        "--config",
        f"campaign={file.name}",
    ]
    return start(command, file.parent, **environment)


def finish(process, status=0):
    try:
        process.wait(timeout=600)
    finally:
        kill(process)
    process.output.seek(0)
    text = process.output.read()
    assert process.returncode == status, text
    return text


def kill(process):
    if process.poll() is None:
        os.killpg(process.pid, 9)
        process.wait()


def wait_for(condition, process):
    """The condition's first true value, while the process lives."""
    deadline_s = time.monotonic() + 600
    while not (value := condition()):
        assert process.poll() is None, finish(process)
        assert time.monotonic() < deadline_s
        time.sleep(0.005)
    return value


def planted(fault):
    """The environment that plants a fault of planted/sitecustomize.py."""
    folders = [str(Path(__file__).with_name("planted")), os.environ.get("PYTHONPATH")]
    return {"PLANTED": fault, "PYTHONPATH": os.pathsep.join(filter(None, folders))}


@contextmanager
def held_on_slurm(folder, environment, *options):
    """A campaign of one batch under the shipped profile, whose job waits halfway until `folder`/hold is gone."""
    file = write_campaign(folder / "tiny.yaml", realizations=3)
    (folder / "hold").touch()
    options = ("--profile", workflow_folder() / "profiles" / "slurm", "--logger=ptarate", *options)
    process = start_snakemake(file, *options, **environment, **planted("hold"))
    try:
        wait_for(lambda: list(folder.glob("results/*/work/*/logs/000001.log")), process)
        yield process
    finally:
        kill(process)


def run_on_slurm(folder, environment, *lines, **changes):
    """`ptarate run` with the shipped profile, and these lines added to it."""
    (folder / "slurm").mkdir()
    shipped = (workflow_folder() / "profiles" / "slurm" / "config.yaml").read_text()
    (folder / "slurm" / "config.yaml").write_text("\n".join([shipped, *lines]))
    file = write_campaign(folder / "tiny.yaml", **changes)
    return start(["ptarate", "run", file, "--out=out", "--profile=slurm"], folder, **environment)
