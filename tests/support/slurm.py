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

import pytest

from ptarate.base.workflow_files import workflow_folder

PACKAGES = Path(os.environ.get("PTARATE_TEST_SLURM") or workflow_folder() / ".venv" / "slurm")
CLIENTS = ("sbatch", "srun", "squeue", "scancel", "scontrol", "sinfo", "sacct", "sacctmgr")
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
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
PartitionName=private Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=urgent Nodes=ALL PriorityTier=2 MaxTime=INFINITE State=UP
PartitionName=short Nodes=ALL MaxTime=1 State=UP
"""
ACCOUNTING = """\
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePort={ports[2]}
AccountingStoragePass={state}/munge.socket
AccountingStorageEnforce=associations,limits
"""
DATABASE = """\
DbdHost={host}
DbdAddr=127.0.0.1
DbdPort={ports[2]}
CommunicationParameters=NoInAddrAny
SlurmUser={user}
AuthInfo=socket={state}/munge.socket
PluginDir={plugins}
PidFile={state}/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=localhost
StorageUser=slurm
"""
ACCOUNT = "pulsars"


class Slurm:
    def __init__(self, clients):
        self._clients, self.controller = clients, None
        self.environment = {"PATH": f"{clients}{os.pathsep}{os.environ['PATH']}"}

    def __call__(self, client, *arguments, check=True):
        command = [self._clients / client, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=check, timeout=60).stdout

    def preempt(self):
        """Take the whole node for a moment, from a partition of higher priority."""
        self("sbatch", "--partition=urgent", "--exclusive", "--output=/dev/null", "--wait", "--wrap=true")

    def with_failing_squeue(self, folder):
        """An environment whose squeue fails once for each file that is put in `folder`/failures."""
        (folder / "failures").mkdir(parents=True)
        (folder / "squeue").touch(0o755)
        (folder / "squeue").write_text(
            f"#!/bin/sh\nfor failure in {shlex.quote(str(folder))}/failures/*; do\n"
            'rm "$failure" 2>/dev/null || break\n'
            "echo 'slurm_load_jobs error: Socket timed out on send/recv operation' >&2; exit 1\ndone\n"
            f'exec {shlex.quote(str(self._clients / "squeue"))} "$@"\n'
        )
        return {"PATH": f"{folder}{os.pathsep}{self.environment['PATH']}"}


@contextmanager
def private_slurm(accounting=True, settings="", packages=PACKAGES):
    """Starts munge, the accounting, a controller and a node, and stops them and their jobs afterwards."""
    if not packages.is_dir():
        pytest.skip("Slurm is not unpacked; `make test-slurm` does that")
    with ExitStack() as stack:
        # A short path, since sockets live in it.
        state = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        state.chmod(0o755)
        ports = _free_ports(3)
        environment = _configure(packages, state, ports, CONFIG + ACCOUNTING * accounting + settings)
        slurm = Slurm(state / "bin")

        def daemon(name, *arguments):
            log = stack.enter_context((state / f"{name}.log").open("w"))
            # Debian adds -wlm to the files' names, but with accounting a daemon crashes under that name.
            options = {"executable": _program(packages, name), "env": os.environ | environment}
            process = subprocess.Popen([name, *arguments], stdout=log, stderr=log, **options)
            stack.callback(process.wait)
            stack.callback(process.terminate)
            return process

        (state / "munge.key").touch(0o600)
        (state / "munge.key").write_bytes(os.urandom(128))
        files = [f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
        daemon("munged", "--foreground", f"--socket={state}/munge.socket", *files)
        _until((state / "munge.socket").exists, state)
        if accounting:
            database = _database_options(packages, state)
            tables = (packages / "usr/share/mysql/mysql_system_tables.sql").read_bytes()
            subprocess.run(
                [_program(packages, "mariadbd"), *database, "--bootstrap"],
                input=b"CREATE DATABASE mysql;\nUSE mysql;\n" + tables,
                env=os.environ | environment,
                capture_output=True,
                check=True,
            )
            daemon("mariadbd", *database)
            _until((state / "db" / "socket").exists, state)
            daemon("slurmdbd", "-D")
            _until(lambda: _listens(ports[2]), state)
            slurm("sacctmgr", "--immediate", "add", "cluster", "private")
            slurm("sacctmgr", "--immediate", "add", "account", ACCOUNT)
            slurm("sacctmgr", "--immediate", "add", "user", getpass.getuser(), f"account={ACCOUNT}")
        slurm.controller = daemon("slurmctld", "-D")
        daemon("slurmd", "-D", "-d", _program(packages, "slurmstepd"))
        _until(lambda: "idle" in slurm("sinfo", check=False), state)
        try:
            yield slurm
        finally:
            if slurm.controller.poll() is None:
                slurm("scancel", f"--user={getpass.getuser()}", check=False)
                _until(lambda: not slurm("squeue", "--noheader", check=False), state)


def _configure(packages, state, ports, config):
    (plugins,) = packages.glob("usr/lib/*/slurm-wlm")
    host, user = socket.gethostname().split(".")[0], getpass.getuser()
    for name, text in (("slurm.conf", config), ("slurmdbd.conf", DATABASE)):
        (state / name).touch(0o600)
        (state / name).write_text(
            text.format(host=host, ports=ports, user=user, state=state, plugins=plugins)
        )
    for folder in ("controller", "node", "bin", "db"):
        (state / folder).mkdir(0o700 if folder == "db" else 0o755)
    libraries = os.pathsep.join(map(str, [plugins, plugins.parent, *packages.glob("lib/*-gnu")]))
    environment = {"SLURM_CONF": str(state / "slurm.conf"), "LD_LIBRARY_PATH": libraries}
    # Snakemake strips SLURM_CONF from its jobs, so each client sets it again.
    settings = " ".join(f"{name}={shlex.quote(value)}" for name, value in environment.items())
    for client in CLIENTS:
        wrapper = state / "bin" / client
        wrapper.write_text(
            f'#!/bin/sh\n{settings} exec {shlex.quote(str(packages / "usr/bin" / client))} "$@"\n'
        )
        wrapper.chmod(0o755)
    return environment | {"MYSQL_UNIX_PORT": str(state / "db" / "socket")}


def _program(packages, name):
    return next(packages.glob(f"usr/sbin/{name}-wlm"), packages / "usr/sbin" / name)


def _database_options(packages, state):
    """MariaDB here checks no passwords, so it listens only on a socket in a private folder."""
    places = [f"--basedir={packages}/usr", f"--datadir={state}/db", f"--socket={state}/db/socket"]
    places.append(f"--tmpdir={state}")  # a server that starts deletes the temporary tables that it finds
    small = ["--innodb-log-file-size=8M", "--innodb-flush-log-at-trx-commit=0"]
    access = ["--skip-networking", "--skip-grant-tables", f"--user={getpass.getuser()}"]
    return ["--no-defaults", *places, *small, *access]


def _free_ports(count):
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _until(condition, state):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s, "\n".join(log.read_text() for log in state.glob("*.log"))
        time.sleep(0.2)
