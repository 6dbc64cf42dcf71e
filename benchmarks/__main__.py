"""python -m benchmarks [toy] [joint] [samples] [campaign] [scaling]: Markdown tables, all of them by default."""

import os
import sys
from collections.abc import Iterable

# Before numpy and JAX load, so that every peer runs on one thread.
os.environ.update(
    OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", XLA_FLAGS="--xla_cpu_multi_thread_eigen=false"
)

from benchmarks import campaign, efficiency, moves, scaling

PARTS = {
    "toy": moves.toy,
    "joint": moves.joint,
    "samples": efficiency.effective_samples,
    "campaign": campaign.overhead,
}


def show(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    print(f"| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*PARTS, "scaling"]
    if not set(chosen) <= {*PARTS, "scaling"}:
        sys.exit(__doc__)
    if chosen != ["scaling"]:
        rows = (row for name, part in PARTS.items() if name in chosen for row in part())
        show(("Measure", "ptarate", "Peer", "Ratio", "Target"), rows)
    if "scaling" in chosen:
        show(scaling.HEADER, scaling.scaling())
