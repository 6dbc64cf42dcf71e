"""The executor of Snakemake's Slurm plugin, extended so that a run never waits in silence.

The plugin builds and submits the jobs. Left alone it loses the errors of its submitting threads, drops its jobs
after failed status queries, and waits for ever on a job that was preempted or that `squeue` has forgotten.
"""

import asyncio
import logging
import os
import re
import shlex
import sys
import threading
import time
import uuid
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import snakemake_executor_plugin_slurm as plugin
from snakemake_executor_plugin_slurm import ExecutorSettings, common_settings
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from workflow.jobs import slurm_remedies as remedies
from workflow.jobs.slurm_commands import JobState, SlurmError, accounted, ask, queued
from workflow.jobs.slurm_step import requoted

__all__ = ["Executor", "ExecutorSettings", "common_settings", "register"]  # the first three make it a plugin

_FAILED = ("BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "REVOKED", "TIMEOUT")
_ENDED = (*_FAILED, "COMPLETED", "PREEMPTED")
_GONE, _UNKNOWN = JobState("GONE"), JobState("UNKNOWN")  # Slurm lists the job no more; Slurm gave no answer
_PATIENCE_S = 60
_REPEAT_S = 600  # of a warning that still holds

_log = logging.getLogger("ptarate")


def register() -> None:
    """Serve as `--executor slurm` in this run, so that every profile and `slurm-*` setting applies as it is."""
    ExecutorPluginRegistry().register_plugin(plugin.__name__, sys.modules[__name__])


class Executor(plugin.Executor):
    def __init__(self, workflow: Any, logger: Any) -> None:
        self._patience_s = _patience_s()
        self._stopping = threading.Event()
        self._resubmitter = ThreadPoolExecutor(1)  # the plugin pauses for 5 s before each submission
        self._live: dict[str, tuple[JobState, float]] = {}  # by job number: its last state, and since when
        self._dates_before: dict[Any, list[int | None]] = {}  # of each job's outputs, at its submission
        self._faults_since_s: dict[str, float] = {}  # by the command that keeps failing
        self._told_s: dict[str, float] = {}
        self._clusters: set[str] = set()
        self._is_reachable = True
        super().__init__(workflow, logger)

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """Leave it to sbatch to judge the account, or to take the user's default."""
        accounts = re.findall(r"[^,\s]+", str(job.resources.get("slurm_account") or ""))
        yield f" -A {shlex.quote(accounts[0])}" if accounts else ""

    def format_job_exec(self, job: Any) -> str:
        """Give the job a cache in the run's folder if its node cannot write in the user's. Snakemake needs one."""
        probe = f'"${{XDG_CACHE_HOME:-$HOME/.cache}}/snakemake/{uuid.uuid4().hex}"'
        own = 'export XDG_CACHE_HOME="$PWD/.snakemake/cache"'
        choice = f"{{ mkdir -p {probe} 2>/dev/null && rmdir {probe} || {own}; }}"
        return f"{choice} && {requoted(super().format_job_exec(job))}"

    def run_job(self, job: Any) -> None:
        if self._stopping.is_set():
            return
        notice = f"sbatch has not returned in {self._patience_s:g} s. Still waiting for it."
        overdue = threading.Timer(self._patience_s + 5, self._tell, [notice])
        overdue.start()
        try:
            self._dates_before[job] = _output_dates(job)
            super().run_job(job)
        except Exception as error:
            self._refused(job, str(error))
        finally:
            overdue.cancel()

    def report_job_submission(self, job_info: SubmittedJobInfo, register_job: bool = True) -> None:
        resources = job_info.job.resources
        self._clusters |= {
            str(resources.get(k)) for k in ("cluster", "clusters", "slurm_cluster") if resources.get(k)
        }
        self._faults_since_s.pop("sbatch", None)
        self._live[job_info.external_jobid] = JobState("PENDING"), time.monotonic()
        super().report_job_submission(job_info, register_job)

    def report_job_error(self, job_info: SubmittedJobInfo, msg: str | None = None, **details: Any) -> None:
        if job_info.external_jobid is not None:
            super().report_job_error(job_info, msg, **details)
        elif quoted := re.search(r"(?s)error message was '(.*?)'\.\n", msg or ""):
            self._refused(job_info.job, quoted[1])
        else:
            self._refused(job_info.job, msg or "")

    async def check_active_jobs(self, active_jobs: list[SubmittedJobInfo]) -> AsyncIterator[SubmittedJobInfo]:
        if not active_jobs or self._stopping.is_set():
            return
        async with self.status_rate_limiter:
            states = self._states([info.external_jobid for info in active_jobs])
        for info in active_jobs:
            if self._is_settled(info, states[info.external_jobid]):
                del self._live[info.external_jobid]
                self._faults_since_s.clear()
            else:
                yield info

    async def sleep(self) -> None:
        """A steady interval, where the plugin's grows to three minutes; and no wait once the run has ended."""
        end_s = time.monotonic() + max(self.workflow.executor_settings.init_seconds_before_status_checks, 1)
        while self.wait and time.monotonic() < end_s:
            await asyncio.sleep(0.2)

    def cancel(self) -> None:
        self.shutdown()

    def shutdown(self) -> None:
        """Cancel what is left once nothing more can be submitted."""
        self._stopping.set()
        self._resubmitter.shutdown(cancel_futures=True)
        super().shutdown()
        if self._live and self._is_reachable:
            self._cancel(f"--name={self.run_uuid}")

    def _refused(self, job: Any, message: str) -> None:
        """Submit again, which uses up no attempt, or stop the run."""
        message = " ".join(message.split()).rstrip(".")
        if remedies.may_pass(message) and (self._live or not self._has_lasted("sbatch")):
            self._tell(f"Slurm takes no job for now: {message}. Trying again.")
            self._submit_again(job)
        else:
            self._stop(f"Slurm refused a {job.name} job: {message}. {remedies.remedy(message)}")

    def _submit_again(self, job: Any) -> None:
        with suppress(RuntimeError):  # the run has ended meanwhile
            self._resubmitter.submit(self.run_job, job)

    def _states(self, numbers: list[str]) -> dict[str, JobState]:
        """From the queue, and from the accounting for the jobs that the queue does not give."""
        try:
            listed, fault = queued(self.run_uuid, *self._cluster_options), None
        except SlurmError as error:
            listed, fault = {}, error
            self._tell(f"Slurm does not list its jobs: {fault}. Trying again.")
        recorded = {}
        if unlisted := [number for number in numbers if number not in listed]:
            with suppress(SlurmError):  # many clusters keep no accounts
                recorded = accounted(unlisted, *self._cluster_options)
        self._is_reachable = not fault or bool(recorded)
        if self._is_reachable:
            self._faults_since_s.pop("squeue", None)
        elif self._has_lasted("squeue"):
            self._stop(
                f"Slurm has not listed its jobs for {self._patience_s:g} s: {fault}. {remedies.UNREACHABLE_REMEDY}"
            )
        if not fault:  # the accounting may lag behind the queue
            recorded = {number: state for number, state in recorded.items() if state.name in _ENDED}
        return dict.fromkeys(numbers, _UNKNOWN if fault else _GONE) | recorded | listed

    def _is_settled(self, info: SubmittedJobInfo, state: JobState) -> bool:
        """Act on a job's state, and say whether that job number is done with."""
        number, log = info.external_jobid, info.aux["slurm_logfile"]
        before, since_s = self._live[number]
        if state != before:
            self._live[number] = state, (since_s := time.monotonic())
        is_unclear = state in (_GONE, _UNKNOWN) or state.name == "COMPLETING"
        if state.name == "COMPLETED" or (is_unclear and self._has_made_its_outputs(info.job)):
            self.report_job_success(info)
            if not self.workflow.executor_settings.keep_successful_logs:
                with suppress(OSError):
                    log.unlink()
        elif state.name == "PREEMPTED" or (state == _GONE and "DUE TO PREEMPTION" in _last_words(log)):
            _log.warning("Slurm preempted the %s job %s. It is submitted again.", info.job.name, number)
            self._cancel(number)  # in case Slurm means to requeue it
            self._submit_again(info.job)
        elif remedies.failed_to_launch(state.reason):
            self._cancel(number)
            self.report_job_error(info, f"Slurm could not start job {number}: {state.reason}.\n")
        elif state.name in _FAILED or state == before == _GONE:  # a second look lets late files show
            end = "left the queue unfinished" if state == _GONE else f"ended as {state.name}"
            self.report_job_error(info, f"Slurm's job {number} {end}: {_last_words(log)}\n")
        else:
            if (
                state.name != "RUNNING"
                and state != _UNKNOWN
                and time.monotonic() - since_s >= self._patience_s
            ):
                self._keeps_waiting(info.job, state)
            return False
        return True

    def _keeps_waiting(self, job: Any, state: JobState) -> None:
        if remedies.never_starts(state.reason):
            self._stop(
                f"Slurm will never start a {job.name} job: {state.reason}. {remedies.remedy(state.reason)}"
            )
        else:
            reason = f" ({state.reason})" if state.reason not in ("", "None") else ""
            self._tell(f"Waiting for Slurm, which has jobs {state.name}{reason}.")

    def _has_made_its_outputs(self, job: Any) -> bool:
        """Outputs appear whole and last, so they show success where Slurm cannot."""
        now = _output_dates(job)
        before = self._dates_before.get(job, [None] * len(now))
        return all(date not in (None, earlier) for date, earlier in zip(now, before, strict=True))

    def _has_lasted(self, command: str) -> bool:
        """Note that a command has failed, and say whether it has done so for too long."""
        now_s = time.monotonic()
        return now_s - self._faults_since_s.setdefault(command, now_s) >= self._patience_s

    @property
    def _cluster_options(self) -> list[str]:
        return [f"--clusters={','.join(self._clusters)}"] if self._clusters else []

    def _cancel(self, jobs: str) -> None:
        with suppress(SlurmError):  # a job that lives on does no harm
            ask("scancel", *self._cluster_options, jobs)

    def _tell(self, message: str) -> None:
        if time.monotonic() >= self._told_s.get(message, -_REPEAT_S) + _REPEAT_S:
            self._told_s[message] = time.monotonic()
            _log.warning(message)

    def _stop(self, message: str) -> None:
        if not self._stopping.is_set():
            self._stopping.set()
            self.workflow.scheduler.executor_error_callback(WorkflowError(message))


def _patience_s() -> float:
    text = os.environ.get("PTARATE_SLURM_PATIENCE_S") or str(_PATIENCE_S)
    if not re.fullmatch(r"\d{1,9}(\.\d*)?", text.strip()):
        raise WorkflowError(f"PTARATE_SLURM_PATIENCE_S is {text!r}. Give a number of seconds, such as 3600.")
    return float(text)


def _output_dates(job: Any) -> list[int | None]:
    def date(path: Path) -> int | None:
        try:
            return path.stat().st_mtime_ns
        except OSError:
            return None

    return [date(Path(name)) for name in job.output]


def _last_words(log: Path) -> str:
    """What Slurm last said in a job's log, or else its first error or last line; and where the log is."""
    try:
        lines = log.read_text(errors="replace").strip().splitlines()
    except OSError:
        return f"it wrote no log. If it started, check that the nodes can write in {Path.cwd()}."
    slurms = [line for line in lines if line.startswith("slurmstepd")]
    errors = [line for line in lines if re.match(r"\w+Error: \S", line)]
    return f"{(slurms or errors[:1] or lines or ['its log is empty'])[-1]} ({log})"
