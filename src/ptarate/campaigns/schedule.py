"""The jobs that one campaign still needs, and the readying of its folder for them.

Results are not Snakemake's outputs, which it deletes on a failure or a rerun. Its outputs are empty markers
in work/jobs, one for each job of this run; what is finished is read from the folder itself.
"""

import logging
import shutil
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from pathlib import Path

import yaml

from ptarate import engines
from ptarate.base.files import PARTIAL, write_json, write_text
from ptarate.campaigns import kernels, outputs
from ptarate.campaigns.batches import Scheduler, make_batches
from ptarate.campaigns.plan import Plan
from ptarate.results.layout import CAMPAIGN, QUANTILES
from ptarate.results.manifest import MANIFEST
from ptarate.results.tables import INDEX

_log = logging.getLogger("ptarate")


class Schedule:
    def __init__(self, plan: Plan, scheduler: Scheduler) -> None:
        self.plan, self.scheduler = plan, scheduler
        self.pending = plan.pending()
        self.batches = make_batches(plan, self.pending, scheduler)
        self.uncompiled = None if kernels.are_cached(plan) else kernels.kernels_key(plan)
        self._earlier = outputs.earlier_manifest(plan.folder, "campaign")
        self._markers = plan.folder / "work" / "jobs"

    @property
    def is_current(self) -> bool:
        """Whether the folder's outputs, if it has them, are those of this plan."""
        if self._earlier is None or self._earlier["key"] != self.plan.key:
            return False
        return not self.pending and self._earlier["config"]["realizations"] == self.plan.campaign.realizations

    def stale_outputs(self) -> list[str]:
        """One output of each gathering job that has to run, even if that output exists."""
        folder, realizations = self.plan.folder, range(self.plan.campaign.realizations)
        if self.is_current:
            return []
        if self.plan.is_ensemble:
            return [f"{folder}/{QUANTILES}"]
        return [f"{folder}/fits/{realization}/summary.json" for realization in realizations]

    def gather_inputs(self) -> list[str]:
        return [f"{self._markers}/{self.plan.key}/fit-{first}-{last}" for first, last in self.batches.spans]

    @property
    def kernels_marker(self) -> str:
        return f"{self._markers}/{self.plan.key}/kernels"

    def task_markers(self, realization: int) -> list[str]:
        tasks = (
            engines.tasks(self.plan.campaign.sampler, self.plan.campaign.population)
            if self.batches.split
            else []
        )
        missing = [task for task in tasks if not self.plan.parts.part(realization, task).exists()]
        return [f"{self._markers}/{self.plan.key}/task-{realization}-{task}" for task in missing]

    def pending_between(self, first: int, last: int) -> int:
        return bisect_right(self.pending, last) - bisect_left(self.pending, first)

    def announce(self, dry: bool) -> None:
        if dry and self._earlier and outputs.is_superseded(self.plan, self._earlier):
            _log.warning(outputs.notice_of_change(self.plan, self._earlier))
        for notice in self._notices():
            _log.warning("%s: %s", self.plan.name, notice)

    def ready_folder(self) -> None:
        """Call it with the folder locked."""
        plan = self.plan
        self.clear_markers()
        if self._earlier and outputs.is_superseded(plan, self._earlier):
            outputs.set_aside(plan, self._earlier)
        plan.save(plan.work.root)
        if self.is_current:
            return
        for name in outputs.TABLES:
            (plan.folder / name).unlink(missing_ok=True)
        for realization in plan.work.failed().intersection(self.pending):
            plan.work.failure(realization).unlink()
        _remove_abandoned(plan.work.root)
        if not (plan.tables / INDEX).exists():
            plan.save(plan.tables)
        config = plan.campaign.model_dump(mode="json")
        write_text(plan.folder / CAMPAIGN, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
        write_json(plan.folder / MANIFEST, plan.manifest("campaign"))

    def clear_markers(self) -> None:
        shutil.rmtree(self._markers, ignore_errors=True)

    def _notices(self) -> Iterator[str]:
        total, left = self.plan.campaign.realizations, len(self.pending)
        if 0 < left < total:
            yield f"{total - left} of {total} realizations are finished, and are kept."
        if failed := self.plan.work.failed().intersection(self.pending):
            yield f"trying again the realizations that failed before ({len(failed)})."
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


def _remove_abandoned(root: Path) -> None:
    for path in root.rglob(f"{PARTIAL}*"):
        path.unlink(missing_ok=True)
