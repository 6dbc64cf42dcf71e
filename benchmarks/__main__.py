"""python -m benchmarks [toy] [joint] [mergers] [samples] [campaign] [background] [scaling] [large]

Prints Markdown tables, by default all. `background` needs: ptarate download epta-dr2 data/epta_dr2
"""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

# Before numpy and JAX load, so that every peer runs on one thread.
os.environ.update(
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    NUMBA_NUM_THREADS="1",
    XLA_FLAGS="--xla_cpu_multi_thread_eigen=false",
)

from benchmarks import background, campaign, efficiency, large, mergers, moves, scaling

EPTA_DR2 = Path(os.environ.get("PTARATE_TEST_DATA", "data"), "epta_dr2")
PARTS = {
    "toy": moves.toy,
    "joint": moves.joint,
    "mergers": mergers.mergers,
    "samples": efficiency.effective_samples,
    "campaign": campaign.overhead,
    "background": lambda: background.background(EPTA_DR2),
}
TABLES = {"scaling": (scaling.HEADER, scaling.scaling), "large": (large.HEADER, large.large)}


def show(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


if __name__ == "__main__":
    chosen = sys.argv[1:] or [name for name in (*PARTS, *TABLES) if name != "background" or EPTA_DR2.is_dir()]
    if not set(chosen) <= {*PARTS, *TABLES}:
        sys.exit(__doc__)
    if PARTS.keys() & chosen:
        rows = (row for name, part in PARTS.items() if name in chosen for row in part())
        show(("Measure", "ptarate", "Peer", "Ratio", "Target"), rows)
    for name, (header, measure) in TABLES.items():
        if name in chosen:
            show(header, measure())
