"""Running Slurm's commands, whatever a site has set for them."""

import os
import subprocess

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
