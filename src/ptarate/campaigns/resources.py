"""The minutes and megabytes that each rule asks of a cluster at its first attempt."""

from typing import Any

from ptarate.campaigns import cost
from ptarate.campaigns.schedule import Schedule


def tables_minutes(schedule: Schedule, wildcards: Any) -> int:
    return cost.tables_minutes(schedule.plan)


def tables_mb(schedule: Schedule, wildcards: Any) -> int:
    return cost.tables_mb(schedule.plan)


def task_minutes(schedule: Schedule, wildcards: Any) -> int:
    # The largest k costs several times the mean.
    return cost.fit_minutes(2 * schedule.batches.job_s, 1)


def fit_minutes(schedule: Schedule, wildcards: Any) -> int:
    realizations = schedule.pending_between(int(wildcards.first), int(wildcards.last))
    return cost.fit_minutes(schedule.batches.fit_s, realizations)


def fit_mb(schedule: Schedule, wildcards: Any) -> int:
    return cost.fit_mb(schedule.plan)
