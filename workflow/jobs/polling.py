"""Keeps Snakemake's scheduler from polling ever faster.

Each pass of the scheduler sets a timer for another pass, and each job that ends starts one more such series. After
forty jobs it would make forty passes a second, each of which looks at every input of every waiting job.
"""

import time
from typing import Any

from snakemake.scheduling.job_scheduler import JobScheduler

_set_timer: Any = getattr(JobScheduler, "_schedule_reevalutation", None)  # so spelled, and private


def _set_timer_unless_one_is_sooner(scheduler: Any, delay: float) -> None:
    now = time.monotonic()
    if not now < getattr(scheduler, "_next_pass_s", now) <= now + delay:
        scheduler._next_pass_s = now + delay
        _set_timer(scheduler, delay)


def register() -> None:
    if _set_timer is not None:
        JobScheduler._schedule_reevalutation = _set_timer_unless_one_is_sooner
