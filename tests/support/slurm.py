"""A real Slurm on loopback, with private configuration and state, from the packages of .ci/unpack-slurm."""

import getpass
import os
import shlex
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

CLIENTS = ("sbatch", "srun", "squeue", "scancel", "scontrol", "sinfo", "sacct")
CONFIG = """\
ClusterName=private
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={state}/munge.socket
PluginDir={plugins}
PlugStackConfig={state}/plugstack.conf
StateSaveLocation={state}/controller
SlurmdSpoolDir={state}/node
SlurmctldPidFile={state}/slurmctld.pid
SlurmdPidFile={state}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
KillWait=1
ReturnToService=2
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=private Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


class Slurm:
    def __init__(self, clients):
        self._clients = clients
        self.environment = {"PATH": f"{clients}{os.pathsep}{os.environ['PATH']}"}

    def __call__(self, client, *arguments, check=True):
        command = [self._clients / client, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=check, timeout=60).stdout


@contextmanager
def private_slurm(packages):
    """Starts munge, a controller and a node, and stops them and their jobs afterwards."""
    with ExitStack() as stack:
        # A short path, since sockets live in it.
        state = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        state.chmod(0o755)
        environment = _configure(packages, state)

        def daemon(name, *arguments):
            log = stack.enter_context((state / f"{name}.log").open("w"))
            command = [_program(packages, name), *arguments]
            process = subprocess.Popen(command, env=os.environ | environment, stdout=log, stderr=log)
            stack.callback(process.wait)
            stack.callback(process.terminate)

        (state / "munge.key").touch(0o600)
        (state / "munge.key").write_bytes(os.urandom(128))
        files = [f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
        daemon("munged", "--foreground", f"--socket={state}/munge.socket", *files)
        _until((state / "munge.socket").exists, state)
        daemon("slurmctld", "-D")
        daemon("slurmd", "-D", "-d", _program(packages, "slurmstepd"))
        slurm = Slurm(state / "bin")
        _until(lambda: "idle" in slurm("sinfo", check=False), state)
        try:
            yield slurm
        finally:
            slurm("scancel", "--partition=private", check=False)
            _until(lambda: not slurm("squeue", "--noheader", check=False), state)


def _configure(packages, state):
    (plugins,) = packages.glob("usr/lib/*/slurm-wlm")
    host, ports = socket.gethostname().split(".")[0], _free_ports()
    text = CONFIG.format(host=host, ports=ports, user=getpass.getuser(), state=state, plugins=plugins)
    (state / "slurm.conf").write_text(text)
    for folder in ("controller", "node", "bin"):
        (state / folder).mkdir()
    environment = {"SLURM_CONF": str(state / "slurm.conf"), "LD_LIBRARY_PATH": f"{plugins}:{plugins.parent}"}
    # Snakemake strips SLURM_CONF from its jobs, so each client sets it again.
    settings = " ".join(f"{name}={shlex.quote(value)}" for name, value in environment.items())
    for client in CLIENTS:
        wrapper = state / "bin" / client
        wrapper.write_text(
            f'#!/bin/sh\n{settings} exec {shlex.quote(str(packages / "usr/bin" / client))} "$@"\n'
        )
        wrapper.chmod(0o755)
    return environment


def _program(packages, name):
    return next(packages.glob(f"usr/sbin/{name}-wlm"), packages / "usr/sbin" / name)


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


def _until(condition, state):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s, "\n".join(log.read_text() for log in state.glob("*.log"))
        time.sleep(0.2)
