"""A fit's progress: a bar with the time left in a terminal, and otherwise a line in the log now and then."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.sharedctypes import RawArray

from rich import progress
from rich.console import Console

from ptarate.base.terminal import duration
from ptarate.engines.interface import Progress

_log = logging.getLogger("ptarate")
_MOST_TASKS = 256
_REDRAW_S, _FIRST_LINE_S = 0.25, 15.0


class SharedProgress(Progress):
    """Its tasks' shares lie in memory that forked workers write too."""

    def __init__(self) -> None:
        self._shares, self._resumed = RawArray("d", _MOST_TASKS), RawArray("d", _MOST_TASKS)
        self.title, self.tasks, self.start_s = "", 0, time.monotonic()

    def begin(self, title: str, tasks: int = 0) -> None:
        self._shares[:] = self._resumed[:] = [0.0] * _MOST_TASKS
        self.title, self.tasks, self.start_s = title, tasks, time.monotonic()
        _log.info("%s.", title)

    def report(self, task: int, share: float) -> None:
        task %= _MOST_TASKS
        if not self._shares[task]:
            self._resumed[task] = share * (share < 1)  # its first report may hold the work of an earlier run
        self._shares[task] = share

    @property
    def share(self) -> float:
        return sum(self._shares[: self.tasks]) / max(self.tasks, 1)

    def outlook(self) -> str:
        """The time left in this step, at the pace so far."""
        elapsed_s, made = (
            time.monotonic() - self.start_s,
            self.share - sum(self._resumed[:]) / max(self.tasks, 1),
        )
        return (
            f"about {duration(elapsed_s * (1 - self.share) / made)} left"
            if made > 1e-9
            else f"{duration(elapsed_s)} so far"
        )


@contextmanager
def shown_progress() -> Iterator[SharedProgress]:
    """Progress that is shown until the block ends, if the package's notices are."""
    shared, stop, console = SharedProgress(), threading.Event(), Console(stderr=True)
    watch = _draw_bar if console.is_terminal and _log.isEnabledFor(logging.INFO) else _write_lines
    watcher = threading.Thread(target=watch, args=(shared, stop, console), daemon=True)
    watcher.start()
    try:
        yield shared
    finally:
        stop.set()
        watcher.join()


def _draw_bar(shared: SharedProgress, stop: threading.Event, console: Console) -> None:
    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TextColumn("{task.description}")

    def above_the_bar(record: logging.LogRecord) -> bool:
        console.print(record.getMessage(), markup=False, highlight=False, soft_wrap=True)
        return False

    with progress.Progress(*columns, console=console, transient=True, auto_refresh=False) as bar:
        task = bar.add_task("", total=1)
        _log.addFilter(above_the_bar)
        try:
            while not stop.wait(_REDRAW_S):
                bar.tasks[0].total = 1 if shared.tasks else None  # a step that cannot be measured pulses
                bar.update(task, completed=shared.share, description=shared.outlook(), refresh=True)
        finally:
            _log.removeFilter(above_the_bar)


def _write_lines(shared: SharedProgress, stop: threading.Event, console: Console) -> None:
    while not stop.wait(max(_FIRST_LINE_S, (time.monotonic() - shared.start_s) / 5)):
        _log.info("  %s%s.", f"{shared.share:.0%}, " * bool(shared.share), shared.outlook())
