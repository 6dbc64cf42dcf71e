"""python -m benchmarks.startup [run] [paper] [fit] [job]

The wall time of a first use, on two cores and with empty caches. By default all four, which take ten minutes on an
idle machine. `run` and `paper` install into a new clone of the last commit.
"""

import os
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
TOY = ROOT / "config" / "campaigns" / "toy.yaml"
# The same job again, in a process that has everything loaded. It prints the wall and the CPU time of that.
_JOB_TWICE = """
import shutil, sys, time
from workflow.scripts.fit import main

main(*sys.argv[1:])
shutil.rmtree(f"{sys.argv[1]}/fits")
wall, cpu = time.monotonic(), time.process_time()
main(*sys.argv[1:])
print(time.monotonic() - wall, time.process_time() - cpu)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float


def _timed(*command: str | Path, cache: Path, cwd: Path = ROOT) -> tuple[Cost, str]:
    """The cost of a command, and what it printed."""
    environment = os.environ | dict.fromkeys(("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(cache))
    if cwd != ROOT:
        environment.pop("PYTHONPATH", None)  # a clone runs its own code
    before, start_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    wall_s, after = time.monotonic() - start_s, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return Cost(wall_s, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime), done.stdout


def _clone(folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", ROOT, folder / "clone"], check=True)
    return folder / "clone"


def run(folder: Path) -> Cost:
    return _timed("make", "run", "CORES=2", cache=folder / "cache", cwd=_clone(folder))[0]


def paper(folder: Path) -> Cost:
    campaigns = (clone := _clone(folder)) / "config" / "config.yaml"
    campaigns.write_text(re.sub(r".*_(eryn|nested)\n", "", campaigns.read_text()))
    return _timed("make", "paper", "CORES=2", cache=folder / "cache", cwd=clone)[0]


def fit(folder: Path) -> Cost:
    command, data = (sys.executable, "-m", "ptarate"), folder / "data"
    _timed(*command, "simulate", TOY, "--out", data, cache=folder / "other")
    options = "--config", TOY, "--out", folder / "fit", "--cores", "2"
    return _timed(*command, "fit", data, *options, cache=folder / "cache")[0]


def job(folder: Path) -> Cost:
    """All that a job for one toy realization takes beyond its fit. The kernels are compiled by then."""
    from ptarate.campaigns.analysis import Analysis
    from ptarate.campaigns.plan import Plan
    from ptarate.model.settings import load_campaign
    from ptarate.results.tables import write_tables

    analysis = Analysis(load_campaign(TOY, {}))
    plan = Plan.make(analysis, folder, "toy")
    plan.save(work := plan.work.root)
    write_tables(plan.tables, analysis.tables)
    arguments, starts = (work, plan.work.archive(4).relative_to(work), "1"), []

    def once(*program: str) -> tuple[Cost, str]:
        shutil.rmtree(work / "fits", ignore_errors=True)
        return _timed(sys.executable, *program, *arguments, cache=folder / "cache")

    for _ in range(5):
        own = map(float, once("-c", _JOB_TWICE)[1].split())
        whole = once("-m", "workflow.scripts.fit")[0]
        starts.append([total - part for total, part in zip(whole, own, strict=True)])
    return Cost(*map(statistics.median, zip(*starts, strict=True)))


# Each with its words, and its target in seconds.
PARTS = {
    "run": (run, "`make run`, with the install", 180),
    "paper": (paper, "`make paper` without the engines' cross-check, with the install", 300),
    "fit": (fit, "A first `ptarate fit` of the toy", 30),
    "job": (job, "The start of an unbatched job", 0.7),
}

if __name__ == "__main__":
    if not set(chosen := sys.argv[1:] or PARTS) <= PARTS.keys():
        sys.exit(__doc__)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each job would parse all that it imports
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    print("| Measure | Wall time | CPU time | Target |\n| --- | --- | --- | --- |")
    for measure, words, target_s in map(PARTS.__getitem__, chosen):
        with tempfile.TemporaryDirectory() as scratch:
            cost = measure(Path(scratch))
        verdict = f"at most {target_s} s: {'met' if cost.wall_s <= target_s else 'missed'}"
        print(f"| {words} | {cost.wall_s:.3g} s | {cost.cpu_s:.3g} s | {verdict} |", flush=True)
