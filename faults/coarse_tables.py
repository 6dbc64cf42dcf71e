"""Measure the verdict on other pipelines' coarse tables, read from files: `python -m faults.coarse_tables`."""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy import special

import ptarate

Writer = Callable[[np.ndarray, np.ndarray], list[str]]  # a file's lines, from ranks and numbers of draws
CASES = {  # the arguments of `verdicts`
    "right, of 50 rows": (50, 100, 0, 1),
    "right, of 200 rows": (200, 200, 0, 1),
    "right, of 2,000 rows": (2000, 20, 0, 1),
    "shifted by 0.5σ": (200, 20, 0.5, 1),
    "too narrow, × 0.6": (200, 20, 0, 0.6),
}


def column(offset: float = 0, extra: int = 0, style: str = "") -> Writer:
    """One column of (rank + offset) / (draws + extra), in a number format."""
    return lambda ranks, draws: ["q_x", *(format(q, style) for q in (ranks + offset) / (draws + extra))]


def long_table(ranks: np.ndarray, draws: np.ndarray) -> list[str]:
    rows = (f"{i + 1},x,{rank},{most}" for i, (rank, most) in enumerate(zip(ranks, draws, strict=True)))
    return ["sim_id,variable,rank,max_rank", *rows]


def credible_levels(ranks: np.ndarray, draws: np.ndarray) -> list[str]:
    return [",x", *(f"{i},{level}" for i, level in enumerate(ranks / draws))]


LAYOUTS: dict[str, tuple[Sequence[int], Writer]] = {
    "rank / 4": ([4], column()),
    "rank / 27, to 4 decimals": ([27], column(style=".4f")),
    "(rank + 0.5) / 20": ([19], column(0.5, 1)),
    "(rank + 1) / 21, to 2 decimals": ([19], column(1, 2, ".2f")),
    "Continuous, to 2 decimals": ([10**6], column(style=".2f")),
    "Continuous, to 1 decimal": ([10**6], column(style=".1f")),
    "rank / L, L from 2 to 10": (range(2, 11), column()),
    "rank / L, L from 20 to 60": (range(20, 61), column()),
    "rank / L, L from 20 to 60, to 2 decimals": (range(20, 61), column(style=".2f")),
    "(rank + 1) / (L + 1), L from 5 to 30": (range(5, 31), column(1, 1)),
    "R's SBC, max_rank from 5 to 100": (range(5, 101), long_table),
    "bilby, 500 to 5,000 draws": (range(500, 5001), credible_levels),
}


def verdicts(
    rng: np.random.Generator, layout: str, n: int, tables: int, shift: float = 0, width: float = 1
) -> Counter[str]:
    """The verdicts on tables of `n` ranks, among draws of Gaussian posteriors that are shifted and rescaled."""
    choices, write = LAYOUTS[layout]
    found: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for _ in range(tables):
            draws = rng.choice(choices, n)
            ranks = rng.binomial(draws, special.ndtr((rng.normal(size=n) - shift) / width))
            path.write_text("\n".join(write(ranks, draws)), "utf-8")
            found[ptarate.calibrate(path).verdict] += 1
    return found


def _tally(found: Counter[str]) -> str:
    return f"{found['fail']}, {found['inconclusive']}"


if __name__ == "__main__":
    print(
        "Tables that fail, and that are inconclusive:",
        *(f"{case[1]} {name}" for name, case in CASES.items()),
        sep=" | ",
    )
    for name in sys.argv[1:] or LAYOUTS:
        generator = np.random.default_rng([1, list(LAYOUTS).index(name)])
        print(
            name,
            *(_tally(verdicts(generator, name, *case)) for case in CASES.values()),
            sep=" | ",
            flush=True,
        )
