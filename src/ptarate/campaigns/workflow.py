"""What the Snakefile asks of the package."""

import atexit
import logging
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ptarate.base.errors import InputError
from ptarate.base.terminal import show_log
from ptarate.campaigns import ATTEMPTS, mends

if TYPE_CHECKING:
    from ptarate.campaigns.plan import Plan
    from ptarate.campaigns.schedule import Schedule

_FULL_BYTES = 10**6
_PAPER = (
    "toy",
    "toy_representative",
    "joint",
    "joint_background",
    "joint_merger",
    "joint_background_free",
    "joint_merger_free",
)


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint that matches these names alone."""
    return f"(?:{'|'.join(map(re.escape, names)) or '(?!)'})"


class Run:
    """One start of Snakemake. A cluster job starts it too: there it has no plans, and stays light."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._held = workflow, ExitStack()
        self._schedules: dict[str, Schedule] = {}
        self._kernels: dict[str, str] = {}  # campaigns that run the same code wait for one job
        self.plans: dict[str, Plan] = {}
        # Inside a cluster job, a retry would use up an attempt without gaining time or memory.
        self.retries = ATTEMPTS - 1 if workflow.is_main_process else 0
        mends.quote_for_the_shell()
        if workflow.is_main_process:
            from ptarate.campaigns.selection import select_plans

            show_log()
            mends.brief_when_quiet(workflow)
            atexit.register(self._held.close)
            with self._refusing():
                self.plans = {str(plan.folder): plan for plan in select_plans(config)}

    @property
    def ensembles(self) -> list[str]:
        return [folder for folder, plan in self.plans.items() if plan.is_ensemble]

    @property
    def fits(self) -> dict[str, "Plan"]:
        """The folder of each fit of a chosen truth."""
        chosen = [plan for plan in self.plans.values() if not plan.is_ensemble]
        return {f"{plan.folder}/fits/{i}": plan for plan in chosen for i in range(plan.campaign.realizations)}

    @property
    def covers_paper(self) -> bool:
        return all(f"results/{name}" in self.plans for name in _PAPER)

    @property
    def crosschecked(self) -> list[str]:
        """The fits of the representative toy realization, if the run has it on more than one engine."""
        folders = [f"results/toy_representative{engine}/fits/0" for engine in ("", "_eryn", "_nested")]
        present = [folder for folder in folders if folder in self.fits]
        return present if len(present) > 1 else []

    def gather_inputs(self, wildcards: Any) -> list[str]:
        return self._schedule(wildcards.folder).gather_inputs()

    def task_inputs(self, wildcards: Any) -> list[str]:
        if not self.plans:
            return []
        schedule = self._schedule(wildcards.folder)
        tables = f"{schedule.plan.tables}/index.json"
        if schedule.uncompiled is None:
            return [tables]
        return [tables, self._kernels.setdefault(schedule.uncompiled, schedule.kernels_marker)]

    def fit_inputs(self, wildcards: Any) -> list[str]:
        tasks = self._schedule(wildcards.folder).task_markers(int(wildcards.first)) if self.plans else []
        return self.task_inputs(wildcards) + tasks

    def plan_folder(self, wildcards: Any) -> str:
        return str(self.plans[wildcards.folder].work.root)

    def resource(self, name: str) -> Callable[[Any, int], int]:
        """A function of `resources`, whose value doubles with each attempt."""

        def value(wildcards: Any, attempt: int) -> int:
            if not self.plans:
                return 1
            from ptarate.campaigns import resources

            return getattr(resources, name)(self._schedule_of(wildcards), wildcards) * 2 ** (attempt - 1)

        return value

    def start(self) -> None:
        from ptarate.campaigns.status import report_progress

        self._held.enter_context(report_progress([s.plan for s in self._schedules.values() if s.pending]))

    def finish(self, summarize: bool) -> None:
        from ptarate.campaigns.summary import campaign_summary

        for schedule in self._schedules.values():
            schedule.clear_markers()
            if summarize:
                print(campaign_summary(schedule.plan.folder, brief=len(self.plans) > 1), flush=True)
        self._held.close()

    def _schedule_of(self, wildcards: Any) -> "Schedule":
        if "folder" in wildcards.keys():  # noqa: SIM118 (`in` would search the values)
            return self._schedule(wildcards.folder)
        return next(s for s in self._schedules.values() if s.plan.tables == Path(wildcards.tables))

    def _schedule(self, folder: str) -> "Schedule":
        """Made with the DAG: only then does Snakemake know where jobs run, and whether they will."""
        if folder not in self._schedules:
            from ptarate.base.lock import locked
            from ptarate.campaigns.batches import Scheduler
            from ptarate.campaigns.schedule import Schedule

            workflow, limits = self._workflow, self._workflow.resource_settings
            scheduler = (
                Scheduler.cluster(limits.nodes) if limits.nodes else Scheduler.local(limits.cores or 1)
            )
            dry = workflow.executor_plugin is None or workflow.dryrun
            mends.resume_without_flags(workflow)
            with self._refusing():
                if not dry:
                    self._held.callback(_warn_if_full, Path(folder).absolute())
                    self._held.enter_context(locked(Path(folder)))
                schedule = self._schedules[folder] = Schedule(self.plans[folder], scheduler)
                schedule.announce(dry)
                mends.force(workflow, schedule.stale_outputs())
                if not dry:
                    schedule.ready_folder()
        return self._schedules[folder]

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """Snakemake would wrap any exception, even SystemExit, in a traceback and another exit status."""
        try:
            yield
        except (InputError, OSError) as error:
            logging.getLogger("ptarate").error("Error: %s", error)
            self._held.close()
            sys.stdout.flush()
            os._exit(2 if isinstance(error, InputError) else 1)


def _warn_if_full(folder: Path) -> None:
    """A job that finds the disk full cannot even write that in its log."""
    if folder.exists() and shutil.disk_usage(folder).free < _FULL_BYTES:
        message = "%s: the disk is full. Make room, and run the same command again."
        logging.getLogger("ptarate").error(message, folder.resolve())
