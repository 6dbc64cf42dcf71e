"""Peak memory, which only a process of its own can show."""

import multiprocessing
from collections.abc import Callable
from pathlib import Path
from typing import Any


def in_new_process(function: Callable[..., tuple[str, ...]], *arguments: Any) -> tuple[str, ...]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def peak_memory() -> str:
    # getrusage would report the parent's peak, which a new process inherits.
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next(
        (f"{int(line.split()[1]) * 1.024e-3:.0f} MB" for line in lines if line.startswith("VmHWM")), "unknown"
    )
