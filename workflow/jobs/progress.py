"""The lines that show a run moving on."""

import logging
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ptarate.base.files import disk_time_s
from ptarate.base.terminal import duration
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.status import seconds_left

_FIRST_REPORT_S = 10


@contextmanager
def report_progress(plans: Sequence[Plan]) -> Iterator[None]:
    """Log a line for each campaign that has moved on, less often as time passes."""
    stop, start_s = threading.Event(), time.monotonic()
    left = [len(plan.pending()) for plan in plans]
    since_s = [disk_time_s(plan.folder) for plan in plans]

    def watch() -> None:
        while not stop.wait(max(_FIRST_REPORT_S, (time.monotonic() - start_s) / 10)):
            for index, plan in enumerate(plans):
                with suppress(OSError):
                    if (now := len(plan.pending())) < left[index]:
                        left[index] = now
                        _report(plan, now, since_s[index])

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _report(plan: Plan, left: int, since_s: float) -> None:
    total, seconds = plan.campaign.realizations, seconds_left(plan.work, plan.work.finished(), left, since_s)
    outlook = f", about {duration(seconds)} left" if seconds else ""
    logging.getLogger("ptarate").info(f"{plan.name}: {total - left} of {total} realizations done{outlook}")
