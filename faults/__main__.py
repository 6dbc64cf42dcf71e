"""Run the controls and the planted faults. Exit with 1 unless each control passes and each fault fails."""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

# Set before numpy loads: the campaigns run side by side, on one core each.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from faults.campaigns import FAULTS, SCENARIOS
from ptarate.base.files import write_json, write_text
from ptarate.calibration.table import QuantileTable, format_table
from ptarate.calibration.verdict import calibrate

HEADER = "| Campaign | Verdict | Converged | Caught by (p-value) | CPU s |\n| --- | --- | --- | --- | --- |"


def run(name: str, realizations: int | None, out: Path) -> tuple[bool, str]:
    """Whether the campaign got the verdict that it should, and its line of the table."""
    start, realizations = time.process_time(), realizations or SCENARIOS[name].realizations
    rows = SCENARIOS[name].rows(realizations)
    result = calibrate(QuantileTable.from_rows(rows))
    write_text(out / name / "quantiles.csv", format_table(rows))
    write_json(out / name / "calibration.json", result.to_json())
    failing = sorted((test.p_value, key) for key, test in result.quantities.items() if not test.inside_band)
    expected = result.verdict == ("fail" if name in FAULTS else "pass")
    cells = (
        SCENARIOS[name].description,
        result.verdict if expected else f"**{result.verdict}, unexpectedly**",
        f"{result.counts['ok']} of {realizations}",
        ", ".join(f"`{key}` ({p:.0e})" if p > 1e-99 else f"`{key}` (< 1e-99)" for p, key in failing),
        f"{time.process_time() - start:.0f}",
    )
    return expected, f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m faults", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"campaigns to run, all by default: {', '.join(SCENARIOS)}")
    parser.add_argument("--out", type=Path, default=Path("results/faults"))
    parser.add_argument("--realizations", type=int, help="for each campaign, in place of its own 50 to 200")
    parser.add_argument("--cores", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in SCENARIOS]:
        parser.error(f"there is no campaign {unknown[0]!r}; choose from {', '.join(SCENARIOS)}")
    if options.cores < 1 or (options.realizations is not None and options.realizations < 1):
        parser.error("--realizations and --cores must be at least 1")

    lines, sound = [HEADER], True
    print(HEADER, flush=True)
    with ProcessPoolExecutor(options.cores) as pool:
        job = partial(run, realizations=options.realizations, out=options.out)
        for expected, line in pool.map(job, options.names or SCENARIOS):
            print(line, flush=True)
            lines.append(line)
            sound &= expected
    write_text(options.out / "faults.md", "\n".join(lines) + "\n")
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
