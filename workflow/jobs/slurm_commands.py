"""Running Slurm's commands, whatever a site has set for them."""

import os
import re
import subprocess
from collections.abc import Iterable
from typing import NamedTuple

_TIMEOUT_S = 20


class SlurmError(Exception):
    """A command of Slurm's failed. The text is its own message."""


def ask(*command: str) -> str:
    """The command's output. Variables such as SQUEUE_PARTITION, which would hide jobs, are left out."""
    filters = ("SQUEUE_", "SACCT_", "SCANCEL_")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(filters)}
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_TIMEOUT_S, env=environment
        )
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} gave no answer in {_TIMEOUT_S} s") from None
    except OSError as error:
        raise SlurmError(f"{command[0]}: {error.strerror}") from None
    if done.returncode:
        raise SlurmError(" ".join(done.stderr.split()) or f"{command[0]} ended with status {done.returncode}")
    return done.stdout


class JobState(NamedTuple):
    name: str  # such as PENDING or TIMEOUT
    reason: str = ""  # why it waits


def queued(run_name: str, *options: str) -> dict[str, JobState]:
    """By job number, the jobs of a run that the controller still remembers."""
    listing = ("--all", "--array", "--states=all", "--format=%i|%T|%r")
    return _states(ask("squeue", "--noheader", f"--name={run_name}", *listing, *options))


def accounted(numbers: Iterable[str], *options: str) -> dict[str, JobState]:
    """By job number, what the accounting database holds."""
    listing = ("--allocations", "--parsable2", "--format=JobID,State")
    return _states(ask("sacct", "--noheader", f"--jobs={','.join(numbers)}", *listing, *options))


def _states(listing: str) -> dict[str, JobState]:
    rows = re.findall(r"(?m)^ *(\w+)\|([A-Z_]+)[^|\n]*\|?(.*)$", listing)  # sacct says "CANCELLED by 1000"
    return {number: JobState(name, reason.strip()) for number, name, reason in rows}
