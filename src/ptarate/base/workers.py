"""Work on several cores of this machine, in forked processes that read the tables in place."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

Result = TypeVar("Result")
_inherited: list[Callable[[int], Any]] = []


def each_forked(
    function: Callable[[int], Result], items: Sequence[int], cores: int
) -> Iterator[tuple[int, Result]]:
    """Each item with its result, as they finish. Only the results are pickled."""
    if cores == 1:
        yield from ((item, function(item)) for item in items)
        return
    _inherited[:] = [function]
    pool = ProcessPoolExecutor(min(cores, len(items)), multiprocessing.get_context("fork"), _die_with_parent)
    try:
        futures = {pool.submit(_call, item): item for item in items}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(cancel_futures=True)
        _inherited.clear()


@contextmanager
def in_background(function: Callable[[], object]) -> Iterator[None]:
    """Call it in a forked process while the block runs, and wait for it. Its result and its failure are dropped."""

    def run() -> None:
        _die_with_parent()
        with suppress(Exception, KeyboardInterrupt):
            function()

    worker = multiprocessing.get_context("fork").Process(target=run)
    worker.start()
    try:
        yield
        worker.join()
    finally:
        worker.kill()
        worker.join()


def cpu_seconds() -> float:
    """Of this process and of its finished workers."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _call(item: int) -> Any:
    return _inherited[0](item)


def _die_with_parent() -> None:
    """A worker that outlived a killed fit would hold its folder's lock for ever."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    parent = multiprocessing.parent_process()
    threading.Thread(target=watch, args=(parent and parent.pid,), daemon=True).start()


def all_cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
