"""Reading what Slurm says, and writing its jobs' commands."""

import os
import subprocess
from pathlib import Path

import pytest
from snakemake_interface_executor_plugins.utils import format_cli_arg
from support.campaigns import ODD

from workflow.jobs import slurm_commands, slurm_remedies
from workflow.jobs.slurm_commands import JobState, SlurmError
from workflow.jobs.slurm_step import requoted


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def write(name, script):
        (tmp_path / name).touch(0o755)
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")

    return write


def test_states_are_read_past_a_sites_banner(command):
    command(
        "squeue", "echo 'Welcome | Maintenance on Monday\nCLUSTER: a\n7|PENDING|Priority\n8_1|RUNNING|None'"
    )
    command("sacct", "echo '9|CANCELLED by 1000\n10|OUT_OF_MEMORY'")
    assert slurm_commands.queued("run") == {"7": ("PENDING", "Priority"), "8_1": ("RUNNING", "None")}
    assert slurm_commands.accounted(["9", "10"]) == {
        "9": JobState("CANCELLED"),
        "10": JobState("OUT_OF_MEMORY"),
    }


def test_a_command_that_hangs_or_is_missing_is_an_error(command, monkeypatch):
    command("squeue", "exec sleep 600")
    monkeypatch.setattr(slurm_commands, "_TIMEOUT_S", 0.1)
    with pytest.raises(SlurmError, match="squeue gave no answer"):
        slurm_commands.queued("run")
    with pytest.raises(SlurmError, match="no-such-command: No such file"):
        slurm_commands.ask("no-such-command")


@pytest.mark.parametrize(
    ("refusal", "setting", "may_pass"),
    [
        ("Invalid account or account/partition combination specified", "slurm_account", False),
        ("Invalid partition name specified", "Set slurm_partition", False),
        ("Invalid qos specification", "slurm-qos", False),
        ("Requested node configuration is not available", "mem_mb", False),
        ("QOSMaxWallDurationPerJobLimit Job violates accounting/QOS policy", "runtime", False),
        ("AssocMaxSubmitJobLimit Job violates accounting/QOS policy", "`jobs`", True),
        ("Unable to contact slurm controller (connect failure)", "PTARATE_SLURM_PATIENCE_S", True),
    ],
)
def test_each_refusal_has_its_remedy(refusal, setting, may_pass):
    assert setting in slurm_remedies.remedy(refusal) and slurm_remedies.may_pass(refusal) == may_pass


def test_a_job_that_only_waits_its_turn_is_left_to_wait():
    turn = (
        "Priority",
        "Resources",
        "QOSMaxJobsPerUserLimit",
        "AssocGrpCpuLimit",
        "ReqNodeNotAvail",
        "JobHeldUser",
    )
    assert not any(map(slurm_remedies.never_starts, turn))
    assert all(
        map(slurm_remedies.never_starts, ("PartitionTimeLimit", "QOSMaxMemoryPerJob", "InvalidAccount"))
    )


@pytest.mark.parametrize("name", [ODD, "it's $HOME `date`", "back\\slash", 'a "b" c', "plain"])
def test_a_name_reaches_a_job_as_it_is(name):
    words = [format_cli_arg("--config", [f"out={name}"]), format_cli_arg("--path", Path(f"it's {name}"))]
    printed = subprocess.check_output(requoted(f"printf %s, {' '.join(words)}"), shell=True, text=True)
    assert printed == f"--config,out={name},--path,it's {name},"
