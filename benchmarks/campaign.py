"""Where a batched campaign's CPU time goes: the paper's toy ensemble, on one core."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.cases import CAMPAIGNS
from benchmarks.timing import Row, duration

COMPILE = (
    "from ptarate.campaigns.precompile import Analysis, parse_campaign, precompile; "
    "precompile(Analysis(parse_campaign({'population': {'model': 'toy'}})).model, 'native')"
)


def _cpu_seconds(*arguments: str | Path, cache: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *arguments], check=True, env=environment, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def overhead(out: Path | None = None) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "toy.yaml"), out or Path(folder, "out")
        file.write_text((CAMPAIGNS / "toy.yaml").read_text() + "realizations_per_job: auto\n")
        compiling = _cpu_seconds("-c", COMPILE, cache=folder)
        total = _cpu_seconds("-m", "ptarate", "run", file, "--out", out, "--cores", "1", cache=folder)
        costs = [json.loads(line)["cpu_s"] for line in (out / "realizations.jsonl").read_text().splitlines()]
    for name, whole in (
        ("with the kernels cached", total),
        ("on a first run, which compiles", total + compiling),
    ):
        share = 1 - sum(costs) / whole
        verdict = f"at most 20%: {'met' if share <= 0.2 else 'missed'}"
        measure = f"Campaign time outside sampling and simulation, {name}"
        yield Row(
            measure, duration(whole - sum(costs)), f"its total, {duration(whole)}", f"{share:.0%}", verdict
        )
    median, slowest = float(np.median(costs)), max(costs)
    yield Row(
        "The slowest toy realization",
        duration(slowest),
        f"the median, {duration(median)}",
        f"{slowest / median:.0f}× the cost",
        "",
    )
