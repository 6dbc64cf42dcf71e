"""What the rules ask about the campaigns of a run. Nothing is written before `start`."""

import atexit
import logging
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ptarate.base.errors import InputError
from ptarate.base.terminal import show_log
from workflow.jobs import ATTEMPTS

if TYPE_CHECKING:
    from ptarate.campaigns.study import Study
    from workflow.jobs.schedule import Schedule

_FULL_BYTES = 10**6


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint that matches these names alone."""
    return f"(?:{'|'.join(map(re.escape, names)) or '(?!)'})"


def code_in(folder: Path) -> list[str]:
    """The code whose change redraws a figure. A file dated in the future would fail every job that it feeds."""
    files = (path for path in folder.rglob("*") if path.suffix in (".py", ".html"))
    return sorted(str(path) for path in files if path.stat().st_mtime <= time.time())


class Run:
    """One start of Snakemake. A cluster job starts it too: there it has no campaigns, and stays light."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self.schedules: dict[str, Schedule] = {}  # by output folder
        self.studies: dict[str, Study] = {}  # likewise; each of their combinations has a schedule
        self._stale: dict[str, bool] = {}  # of each study, whether its table is out of date
        self._in_dag: dict[str, Schedule] = {}  # those that the targets need
        self._kernels: dict[str | None, str] = {}  # campaigns that run the same code wait for one job
        self._held = ExitStack()
        # Inside a cluster job, a retry would use up an attempt without gaining time or memory.
        self.retries = ATTEMPTS - 1 if workflow.is_main_process else 0
        if workflow.is_main_process:
            from workflow.jobs import polling, slurm_executor
            from workflow.jobs.selection import select_schedules

            polling.register()
            slurm_executor.register()
            show_log()
            with _refusing():
                dry_run = workflow.output_settings.dryrun
                self.schedules, self.studies = select_schedules(config, workflow.resource_settings, dry_run)
                for folder, study in self.studies.items():
                    are_current = (self.schedules[str(plan.folder)].is_current for plan in study.plans)
                    self._stale[folder] = study.has_changed or not all(are_current)
        else:
            from workflow.jobs import slurm_step

            slurm_step.register()

    @property
    def ensembles(self) -> list[str]:
        return [folder for folder, schedule in self.schedules.items() if schedule.plan.is_ensemble]

    @property
    def fits(self) -> list[str]:
        """The folder of each fit of a chosen truth."""
        chosen = [schedule.plan for schedule in self.schedules.values() if not schedule.plan.is_ensemble]
        return [f"{plan.folder}/fits/{i}" for plan in chosen for i in range(plan.campaign.realizations)]

    def targets(self, wildcards: Any) -> list[str]:
        """The archives, and the figures of finished reports. Unasked, Snakemake would not remake a missing one."""
        files = [marker for folder in self.studies for marker in self._markers(folder)]
        for schedule in self.schedules.values():
            plan, everything = schedule.plan, range(schedule.plan.campaign.realizations)
            if plan.is_ensemble:
                files += schedule.results(everything) + schedule.figures(plan.folder)
            for i in () if plan.is_ensemble else everything:
                files += schedule.results(range(i, i + 1)) + schedule.figures(plan.folder / "fits" / str(i))
        return files

    def no_inputs(self, wildcards: Any) -> list[str]:
        """For a rule that reads only the plan. It notes that `start` has to save that."""
        if self.schedules:
            self._schedule(wildcards)
        return []

    def gather_inputs(self, wildcards: Any) -> list[str]:
        schedule = self._schedule(wildcards)
        return schedule.results(range(schedule.plan.campaign.realizations))

    def study_inputs(self, wildcards: Any) -> list[str]:
        files = self._markers(wildcards.study)
        for plan in self.studies[wildcards.study].plans:
            self._in_dag.setdefault(str(plan.folder), self.schedules[str(plan.folder)])
            fits = (f"{plan.folder}/fits/{i}/summary.json" for i in range(plan.campaign.realizations))
            files += [f"{plan.folder}/calibration.json"] if plan.is_ensemble else fits
        return files

    def study_key(self, wildcards: Any) -> str:
        return self.studies[wildcards.study].key

    def unpack_inputs(self, wildcards: Any) -> list[str]:
        return self._schedule(wildcards).results(_only(wildcards.realization))

    def task_inputs(self, wildcards: Any) -> list[str]:
        return self._needs(self._schedule(wildcards), _only(wildcards.realization)) if self.schedules else []

    def fit_inputs(self, wildcards: Any) -> list[str]:
        if not self.schedules:
            return []
        from workflow.jobs.batches import realizations_of

        schedule, realizations = self._schedule(wildcards), realizations_of(wildcards.result)
        return self._needs(schedule, realizations) + schedule.parts(realizations)

    def key(self, wildcards: Any) -> str:
        return self._schedule(wildcards).plan.key

    def realizations(self, wildcards: Any) -> int:
        return self._schedule(wildcards).plan.campaign.realizations

    def doubling(self, first: Callable[["Schedule", Any], int]) -> Callable[[Any, int], int]:
        """A resource that is `first(schedule, wildcards)` at the first attempt, and doubles with each retry."""

        def value(wildcards: Any, attempt: int) -> int:
            return first(self._schedule(wildcards), wildcards) * 2 ** (attempt - 1) if self.schedules else 1

        return value

    def start(self) -> None:
        """Lock the output folders, and ready them for the jobs."""
        from ptarate.base.lock import locked
        from ptarate.campaigns.outputs import ready_folder
        from workflow.jobs.progress import report_progress

        atexit.register(self._held.close)
        with _refusing():
            for study in self._begun:
                self._held.enter_context(locked(study.folder))
            for schedule in self._in_dag.values():
                self._held.callback(_warn_if_full, schedule.plan.folder.absolute())
                self._held.enter_context(locked(schedule.plan.folder))
            for study in self._begun:
                study.ready_folder(is_current=not self._stale[str(study.folder)])
            for schedule in self._in_dag.values():
                schedule.clear_scratch()
                ready_folder(schedule.plan, schedule.is_current)
                schedule.mend_dates()
        self._held.enter_context(report_progress([s.plan for s in self._in_dag.values() if s.pending]))

    def succeed(self, summarize: bool) -> None:
        from ptarate.campaigns.summary import campaign_summary

        for study in self._begun:
            shutil.rmtree(study.folder / "work" / "jobs", ignore_errors=True)
        for schedule in self._in_dag.values():
            schedule.clear_scratch()
            if summarize:
                print(campaign_summary(schedule.plan.folder, brief=len(self.schedules) > 1), flush=True)
        self.end()

    def end(self) -> None:
        self._held.close()

    @property
    def _begun(self) -> list["Study"]:
        """The studies of which the targets need a combination."""
        return [s for s in self.studies.values() if any(str(plan.folder) in self._in_dag for plan in s.plans)]

    def _markers(self, study: str) -> list[str]:
        """A new input for a stale table. With fewer combinations than before, it would have none."""
        return [f"{study}/work/jobs/changed-{self.studies[study].key}"] if self._stale[study] else []

    def _needs(self, schedule: "Schedule", realizations: range) -> list[str]:
        own = f"{schedule.plan.work.root}/kernels"
        return schedule.needs(realizations, self._kernels.setdefault(schedule.uncompiled, own))

    def _schedule(self, wildcards: Any) -> "Schedule":
        if folder := wildcards.get("folder"):
            return self._in_dag.setdefault(folder, self.schedules[folder])
        sharing = (*self._in_dag.values(), *self.schedules.values())
        schedule = next(s for s in sharing if s.plan.tables == Path(wildcards.tables))
        return self._in_dag.setdefault(str(schedule.plan.folder), schedule)


def _only(realization: str) -> range:
    return range(int(realization), int(realization) + 1)


@contextmanager
def _refusing() -> Iterator[None]:
    """End with one line and the documented exit status, where Snakemake would print a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        logging.getLogger("ptarate").error("Error: %s", error)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _warn_if_full(folder: Path) -> None:
    """A job that finds the disk full cannot even write that in its log."""
    if folder.exists() and shutil.disk_usage(folder).free < _FULL_BYTES:
        message = "%s: the disk is full. Make room, and run the same command again."
        logging.getLogger("ptarate").error(message, folder.resolve())
