"""python validation/sweep_cost.py DIR

The CPU time of a sweep of 3 × 3 with 200 toy realizations each, beside that of its nine campaigns run one by one; and
whether a smaller one, killed twice on its way, ends in the same rows. The fits are short, so overheads weigh heavily.
"""

import csv
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import yaml

from ptarate.config.sweep import combinations, with_values

CAMPAIGN = {
    "realizations": 200,
    "realizations_per_job": "auto",
    "array": {"toas": 40},
    "population": {"model": "toy", "max_sources": 2},
    "sampler": {"chains": 2, "min_ess": 100},
}
SWEEP = {"array.pulsars": [4, 6, 8], "array.precision_ns": [100, 300, 1000]}


def command(folder: Path, name: str, keys: dict[str, Any]) -> list[str]:
    (file := folder / f"{name}.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
    return [sys.executable, "-m", "ptarate", "run", str(file), "--out", str(folder / name), "--cores=1"]


def cpu_seconds(arguments: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(arguments, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def tables(study: Path) -> list[bytes]:
    rows = csv.DictReader((study / "study.csv").read_text().splitlines())
    return [(study / row["folder"] / "quantiles.csv").read_bytes() for row in rows]


def kill_after(arguments: list[str], study: Path, fits: int) -> None:
    run = subprocess.Popen(arguments, start_new_session=True, stderr=subprocess.DEVNULL)
    while len(list(study.glob("combinations/*/work/*/fits/*/[0-9]*.zip"))) < fits:
        assert run.poll() is None, "the run ended before it could be killed"
        time.sleep(0.1)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    killed = command(folder, "killed", CAMPAIGN | {"realizations": 10, "sweep": SWEEP})
    for fits in (15, 55):
        kill_after(killed, folder / "killed", fits)
    cpu_seconds(killed)  # which leaves everything compiled for the timed runs

    together = cpu_seconds(command(folder, "study", CAMPAIGN | {"sweep": SWEEP}))
    apart = sum(
        cpu_seconds(command(folder, f"alone-{i}", with_values(CAMPAIGN, values)))
        for i, values in enumerate(combinations(SWEEP))
    )
    alone = [(folder / f"alone-{i}" / "quantiles.csv").read_bytes() for i in range(9)]
    resumed = all(map(bytes.startswith, alone, tables(folder / "killed")))
    print(f"The sweep took {together:.0f} CPU s, and its campaigns {apart:.0f}: {together / apart - 1:+.1%}.")
    print(f"The same bytes: {tables(folder / 'study') == alone}. The same rows after two kills: {resumed}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
