"""How the unfinished realizations are shared among jobs."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ptarate import engines
from ptarate.campaigns.limits import require
from ptarate.campaigns.plan import Plan
from workflow.jobs import cost

MAX_JOBS = 50_000


class Scheduler(NamedTuple):
    """Where jobs run."""

    slots: int  # jobs at a time
    overhead_s: float  # to start one
    shortest_s: float  # a job worth its overhead
    longest_s: float  # a job that does not leave the others waiting for it
    is_cluster: bool = False

    @classmethod
    def local(cls, cores: int) -> "Scheduler":
        return cls(cores, overhead_s=3, shortest_s=15, longest_s=240)

    @classmethod
    def cluster(cls, jobs: int) -> "Scheduler":
        return cls(jobs, overhead_s=20, shortest_s=180, longest_s=900, is_cluster=True)


class Batches(NamedTuple):
    spans: list[tuple[int, int]]  # the first and the last realization of each job
    split: bool  # each chain, or each k, has a job of its own before that one
    fit_s: float  # the likely CPU time of one realization
    job_s: float  # and of one sampling job
    jobs: int


def make_batches(plan: Plan, pending: Sequence[int], scheduler: Scheduler) -> Batches:
    size, fit_s = plan.campaign.realizations_per_job, cost.fit_seconds(plan)
    tasks = len(engines.tasks(plan.campaign.sampler, plan.campaign.population))
    split = size == 1
    if size == "auto":
        size = auto_size(len(pending), fit_s, scheduler)
        few_or_long = len(pending) < scheduler.slots or fit_s > scheduler.longest_s
        split = size == 1 and few_or_long and fit_s / tasks >= scheduler.shortest_s
    jobs = math.ceil(len(pending) / size) * (tasks + 1 if split else 1)
    require_few(jobs)
    starts = range(0, len(pending), size)
    spans = [(pending[start], pending[min(start + size, len(pending)) - 1]) for start in starts]
    return Batches(spans, split, fit_s, fit_s / tasks if split else fit_s * min(size, len(pending)), jobs)


def require_few(jobs: int) -> None:
    require(jobs, MAX_JOBS, "jobs", "Set `realizations_per_job` to auto, or to a larger number")


def auto_size(realizations: int, fit_s: float, scheduler: Scheduler) -> int:
    """Fill the slots, unless that makes jobs too short; fill them again, if jobs would be too long."""
    total_s = realizations * fit_s
    jobs = min(scheduler.slots, int(total_s / scheduler.shortest_s))
    rounds = math.ceil(total_s / (scheduler.slots * scheduler.longest_s))
    return max(math.ceil(realizations / max(jobs * rounds, 1)), 1)


def realizations_of(result: str) -> range:
    """The realizations in a `fit` job's output: an archive such as 000012.zip, or a list such as 0-99.txt."""
    ends = [int(number) for number in Path(result).stem.split("-")]
    return range(ends[0], ends[-1] + 1)
