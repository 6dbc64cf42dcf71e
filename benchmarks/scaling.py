"""Cost and peak memory against pulsars, TOAs, modes and k. Each size runs in a process of its own."""

import time
from collections.abc import Iterator

from benchmarks.memory import in_new_process, peak_memory
from benchmarks.timing import duration, move_cost
from ptarate.campaigns.analysis import Analysis
from ptarate.model.settings import parse_campaign

HEADER = ("Model", "Pulsars", "TOAs each", "Modes", "k", "Source move", "Tables", "Peak memory")
SIZES = (
    ("toy", 25, 1000, 0, 1),
    ("toy", 25, 1000, 0, 2),
    ("toy", 25, 1000, 0, 6),
    ("toy", 100, 1000, 0, 2),
    ("toy", 25, 10_000, 0, 2),
    ("middleton", 12, 500, 60, 1),
    ("middleton", 25, 500, 30, 1),
    ("middleton", 25, 1000, 30, 1),
    ("middleton", 25, 500, 60, 1),
)


def _measure(model: str, pulsars: int, toas: int, modes: int, k: int) -> tuple[str, ...]:
    content = {"array": {"pulsars": pulsars, "toas": toas}, "population": {"model": model, "count": k}}
    analysis = Analysis(parse_campaign(content | {"background": {"modes": modes or 1}}))
    data, start = analysis.simulate(0), time.process_time()
    problem = analysis.problem(data.residuals_s)
    tables = time.process_time() - start
    cost = move_cost(problem, data.truth, 3000 if modes else 100_000)
    return (
        model,
        str(pulsars),
        str(toas),
        str(modes or ""),
        str(k),
        duration(cost),
        duration(tables),
        peak_memory(),
    )


def scaling() -> Iterator[tuple[str, ...]]:
    for size in SIZES:
        yield in_new_process(_measure, *size)
