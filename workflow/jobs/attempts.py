"""A sampling job, and what becomes of a realization that fails.

Early attempts end in an error, so that the job returns with more time and memory. The last works in a child
process, and records as failed whatever raises, crashes or runs out of time there. So every campaign ends.
"""

import errno
import multiprocessing
import os
import re
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ptarate.base.errors import InputError
from ptarate.campaigns.fitting import Fitting
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.records import record_failure
from workflow.jobs import ATTEMPTS
from workflow.jobs.slurm_commands import SlurmError, ask

if TYPE_CHECKING:
    from ptarate.campaigns.analysis import Analysis

_NOT_ITS_FAULT = 3  # the child's exit status when no realization could have succeeded


@dataclass
class Job:
    """Whole fits of some realizations, or with `task` one chain or one k of each."""

    plan: Plan
    task: int | None = None

    def attempt(self, realizations: Sequence[int], number: int) -> bool:
        """Whether every realization is settled."""
        # What brought down an earlier attempt goes last, so that it cannot hold up the others again.
        left = sorted(self._left(realizations), key=lambda realization: self._log(realization).exists())
        if number < ATTEMPTS:
            return all([self._run(realization) for realization in left])
        deadline_s = _slurm_deadline_s()
        while left:
            status = self._run_in_child(left, deadline_s)
            if status == _NOT_ITS_FAULT:
                return False
            left = self._left(left)
            for realization in left if status is None else left[:1]:
                self._give_up(realization, status)
            left = self._left(left)
        return True

    def attempt_or_exit(self, realizations: Sequence[int], number: int) -> None:
        if not self.attempt(realizations, number):
            sys.exit(f"Attempt {number} left work undone. The logs are in {self._log(0).parent.resolve()}")

    @cached_property
    def _analysis(self) -> "Analysis":
        return self.plan.open()

    def _left(self, realizations: Sequence[int]) -> list[int]:
        def settled(realization: int) -> bool:
            paths = [self.plan.work.archive(realization), self.plan.work.failure(realization)]
            paths += [] if self.task is None else [self.plan.parts.part(realization, self.task)]
            return any(path.exists() for path in paths)

        return [realization for realization in realizations if not settled(realization)]

    def _log(self, realization: int) -> Path:
        return self.plan.work.log(realization, self.task)

    def _run(self, realization: int) -> bool:
        log = self._log(realization)
        with _output_to(log):
            print(f"Started at {time.strftime('%F %T')} on {os.uname().nodename}.", flush=True)
            analysis = self._analysis
            try:
                fitting = Fitting.simulated(self.plan, analysis, realization, full=not self.plan.is_ensemble)
                fitting.finish() if self.task is None else fitting.run_task(self.task, save=True)
            except Exception as error:
                if _is_the_disks(error):
                    raise
                traceback.print_exc()
                return False
        log.unlink(missing_ok=True)
        return True

    def _run_in_child(self, realizations: Sequence[int], deadline_s: float | None) -> int | None:
        """The child's exit status, or None if time ran out. It stops at the first realization that fails."""

        def run() -> None:
            try:
                sys.exit(not all(map(self._run, realizations)))
            except Exception as error:
                traceback.print_exc()
                sys.exit(_NOT_ITS_FAULT if _is_the_disks(error) or isinstance(error, InputError) else 1)

        child = multiprocessing.get_context("fork").Process(target=run)
        child.start()
        child.join(None if deadline_s is None else max(deadline_s - time.monotonic(), 0))
        status = child.exitcode
        child.kill()
        child.join()
        return status

    def _give_up(self, realization: int, status: int | None) -> None:
        log = self._log(realization)
        lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
        if status is None:
            reason = "its job ran out of time"
        elif status < 0:
            reason = f"its process was killed by signal {-status}"
        else:
            reason = lines[-1] if lines else "its job could not start"
        with _output_to(log):
            print(f"Recorded as failed after {ATTEMPTS} attempts: {reason}")
        record_failure(self.plan.work, realization, reason, log)


def _slurm_deadline_s() -> float | None:
    """On the monotonic clock, a moment shortly before Slurm kills this job."""
    try:
        answer = ask("squeue", "--noheader", "--format=%L", f"--jobs={os.environ['SLURM_JOB_ID']}")
    except (KeyError, SlurmError):
        return None
    if not re.fullmatch(r"[\d:-]+", answer.strip()):
        return None
    fields = reversed(re.findall(r"\d+", answer))  # from [days-][hours:]minutes:seconds
    left_s = sum(int(field) * unit_s for field, unit_s in zip(fields, (1, 60, 3600, 86400), strict=False))
    return time.monotonic() + left_s - min(left_s / 4, 120)


def _is_the_disks(error: BaseException) -> bool:
    """Whether the disk is full or failing, which says nothing about the realization."""
    faults = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ESTALE, errno.EIO, errno.EROFS)
    return isinstance(error, OSError) and error.errno in faults


@contextmanager
def _output_to(log: Path) -> Iterator[None]:
    """Append all output to a file, that of compiled code and of a crash included."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("a", 1, "utf-8", "backslashreplace") as file, redirect_stdout(file), redirect_stderr(file):
        originals = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
        for descriptor in originals:
            os.dup2(file.fileno(), descriptor)
        try:
            yield
        finally:
            for descriptor, original in originals.items():
                os.dup2(original, descriptor)
                os.close(original)
