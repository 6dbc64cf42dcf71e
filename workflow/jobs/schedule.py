"""The jobs of one campaign, worked out from what its folder holds. It only reads.

A job for one realization declares that realization's archive. A batch declares a list of its archives instead,
since Snakemake deletes the outputs of a job that fails, and what a batch has finished should stay. Once an
archive exists, the DAG has a job of its own for it, so Snakemake can list, force or delete it like any result.
"""

import logging
import os
import re
import shutil
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from pathlib import Path

from ptarate import engines
from ptarate.base.files import disk_time_s
from ptarate.campaigns import outputs
from ptarate.campaigns.plan import Plan
from ptarate.results.layout import CALIBRATION, CAMPAIGN
from ptarate.results.tables import INDEX
from workflow.jobs import cost, kernels
from workflow.jobs.batches import Scheduler, make_batches, realizations_of

MOST_DECLARED = 10_000  # finished archives in the DAG. Each adds about a millisecond to every start.

_log = logging.getLogger("ptarate")


class Schedule:
    def __init__(self, plan: Plan, scheduler: Scheduler) -> None:
        self.plan, self.scheduler = plan, scheduler
        self.pending = plan.pending()
        self.batches = make_batches(plan, self.pending, scheduler)
        self._earlier = outputs.earlier_manifest(plan.folder, "campaign")
        self._lists = plan.work.root / "batches"
        # An interrupted run's lists may name failures, which this run tries again. So it numbers its own.
        self._run = max((int(path.name) for path in self._lists.glob("[0-9]*")), default=0) + 1
        # A cluster's nodes have processors of their own, of which this machine's cache says nothing.
        compiled = not self.pending or (not scheduler.is_cluster and kernels.are_cached(plan))
        self.uncompiled = None if compiled else kernels.kernels_key(plan)

    @property
    def is_current(self) -> bool:
        """Whether the folder's outputs, if it has them, are those of this plan."""
        earlier, campaign = self._earlier, self.plan.campaign
        if earlier is None or earlier["key"] != self.plan.key or not (self.plan.folder / CAMPAIGN).exists():
            return False
        return not self.pending and earlier["config"]["realizations"] == campaign.realizations

    def results(self, wanted: range) -> list[str]:
        """The outputs of the `fit` jobs that hold these realizations, finished or not."""
        left = set(self._pending_among(wanted))
        is_declared = self.plan.campaign.realizations - len(self.pending) <= MOST_DECLARED
        finished = [self.plan.work.archive(i) for i in wanted if i not in left] if is_declared else []
        spans = [span for span in self.batches.spans if span[0] <= wanted[-1] and wanted[0] <= span[1]]
        # Back at earlier settings, or with fewer realizations, nothing is left to fit but the outputs are stale.
        relisted = [] if self.is_current or left else [self._list(wanted[0], wanted[-1])]
        return list(map(str, [*finished, *(self._result(*span) for span in spans), *relisted]))

    def needs(self, realizations: range, kernels_output: str) -> list[str]:
        """What a sampling job waits for. Nothing that is missing may bring a finished fit to run again."""
        tables = self.plan.tables / INDEX
        if not self._pending_among(realizations):
            return [str(tables)] if tables.exists() else []
        return [str(tables), *([kernels_output] if self.uncompiled else [])]

    def parts(self, realizations: range) -> list[str]:
        """The outputs of the `task` jobs of a fit: those still to make, or those that it has kept."""
        plan, first = self.plan, realizations[0]
        tasks = engines.tasks(plan.campaign.sampler, plan.campaign.population)
        parts = (plan.parts.part(first, task) for task in tasks)
        if self._pending_among(realizations):
            return [str(part) for part in parts if self.batches.split and not part.exists()]
        return [str(part) for part in parts if not plan.is_ensemble and part.exists()]

    def figures(self, folder: Path) -> list[str]:
        """The files of the figures in a finished report. Which figures apply is not known before that."""
        report = folder / "report.html"
        if not (self.is_current and report.exists()):
            return []
        names = re.findall(r"<figcaption><code>figures/(\w+)</code>", report.read_text("utf-8", "replace"))
        return [f"{folder}/figures/{name}.{suffix}" for name in names for suffix in ("png", "pdf", "csv")]

    def fit_minutes(self, result: str) -> int:
        return cost.fit_minutes(self.batches.fit_s, max(len(self._pending_among(realizations_of(result))), 1))

    def task_minutes(self) -> int:
        # The largest k costs several times the mean.
        return cost.fit_minutes(2 * self.batches.job_s, 1)

    def announce(self, advised: set[str] | None = None) -> None:
        """`advised` holds the advice that the run has given on other campaigns, which is not given again."""
        if self._earlier and outputs.is_superseded(self.plan, self._earlier):
            _log.warning(outputs.notice_of_change(self.plan, self._earlier))
        for notice in self._notices():
            _log.warning("%s: %s", self.plan.name, notice)
        advised = set() if advised is None else advised
        for advice in set(self._advice()) - advised:
            advised.add(advice)
            _log.warning("%s: %s", self.plan.name, advice)

    def clear_scratch(self) -> None:
        """Remove the batches' lists and the jobs' logs. It is for the start and the successful end of a run."""
        for folder in (self._lists, self.plan.folder / "work" / "jobs"):
            shutil.rmtree(folder, ignore_errors=True)

    def mend_dates(self) -> None:
        """Date from now what a node's fast clock dated later: Snakemake fails a job older than its inputs."""
        plan, now_s = self.plan, disk_time_s(self.plan.folder)
        finished = plan.work.finished()
        inputs = [plan.work.archive(i) for i in finished] if len(finished) <= MOST_DECLARED else []
        inputs += [plan.tables / INDEX, *plan.parts.root.glob("parts/*.part")]
        for pattern in (CALIBRATION, "report.html", "fits/*/summary.json", "fits/*/report.html"):
            inputs += plan.folder.glob(pattern)
        for path in inputs:
            if path.exists() and path.stat().st_mtime > now_s:
                os.utime(path)

    def _pending_among(self, realizations: range) -> list[int]:
        pending = self.pending
        return pending[bisect_left(pending, realizations[0]) : bisect_right(pending, realizations[-1])]

    def _result(self, first: int, last: int) -> Path:
        archive = self.plan.work.archive(first)  # if it exists, it holds the record of a failure
        return archive if first == last and not archive.exists() else self._list(first, last)

    def _list(self, first: int, last: int) -> Path:
        return self._lists / str(self._run) / f"{first}-{last}.txt"

    def _notices(self) -> Iterator[str]:
        total, left = self.plan.campaign.realizations, len(self.pending)
        if 0 < left < total:
            yield f"{total - left} of {total} realizations are finished, and are kept."
        if failed := self.plan.work.failed().intersection(self.pending):
            yield f"trying again the realizations that failed before ({len(failed)})."

    def _advice(self) -> Iterator[str]:
        job_s, overhead_s = self.batches.job_s, self.scheduler.overhead_s
        if (
            len(self.batches.spans) > 1
            and job_s < overhead_s / 2
            and self.plan.campaign.realizations_per_job != "auto"
        ):
            yield (
                f"a job will sample for about {job_s:.1g} s, and take about {overhead_s:g} s to start. "
                "Set realizations_per_job to auto: the results are the same, and come far sooner."
            )
