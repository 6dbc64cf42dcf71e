"""python -m benchmarks [toy] [joint] [samples] [campaign] [scaling] [large]: Markdown tables, by default all."""

import os
import sys
from collections.abc import Iterable

# Before numpy and JAX load, so that every peer runs on one thread.
os.environ.update(
    OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", XLA_FLAGS="--xla_cpu_multi_thread_eigen=false"
)

from benchmarks import campaign, efficiency, large, moves, scaling

PARTS = {
    "toy": moves.toy,
    "joint": moves.joint,
    "samples": efficiency.effective_samples,
    "campaign": campaign.overhead,
}
TABLES = {"scaling": (scaling.HEADER, scaling.scaling), "large": (large.HEADER, large.large)}


def show(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*PARTS, *TABLES]
    if not set(chosen) <= {*PARTS, *TABLES}:
        sys.exit(__doc__)
    if PARTS.keys() & chosen:
        rows = (row for name, part in PARTS.items() if name in chosen for row in part())
        show(("Measure", "ptarate", "Peer", "Ratio", "Target"), rows)
    for name, (header, measure) in TABLES.items():
        if name in chosen:
            show(header, measure())
