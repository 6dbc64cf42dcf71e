"""The user's tempo2: the program on PATH, its runtime folder, and a Python that has libstempo."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_FIND_LIBSTEMPO = "import importlib.util; print(importlib.util.find_spec('libstempo').origin)"


@dataclass(frozen=True)
class Tempo2:
    program: Path
    runtime: Path  # $TEMPO2
    python: tuple[str, ...]  # the command
    libstempo: Path  # its folder

    @property
    def files(self) -> list[Path]:
        """All that its results depend on."""
        libraries = [*self.libstempo.glob("*.so"), *self.program.parents[1].glob("lib/libtempo2*")]
        tables = (self.runtime / folder for folder in ("clock", "earth", "ephemeris", "observatory"))
        return sorted([self.program, *libraries, *(file for folder in tables for file in folder.glob("*"))])


def find_tempo2() -> Tempo2 | str:
    """The installation, or what is wrong with it."""
    return _find(os.environ.get("PATH", ""), os.environ.get("TEMPO2", ""))


@cache
def _find(path: str, runtime_variable: str) -> Tempo2 | str:
    found = shutil.which("tempo2", path=path)
    if not found:
        return "tempo2 is not on PATH"
    program = Path(found).resolve()
    runtime = Path(runtime_variable or program.parents[1] / "share" / "tempo2").absolute()
    if not (runtime / "observatory").is_dir():
        return f"TEMPO2 must name tempo2's runtime folder, which holds clock/ and observatory/; {runtime} does not"
    # With -E, the Python of tempo2's environment does not take this one's packages from PYTHONPATH.
    beside = [program.parent, runtime.parents[1] / "bin"] if len(runtime.parents) > 1 else [program.parent]
    commands = [(str(folder / "python3"), "-E") for folder in beside] + [(sys.executable,)]
    commands += [(str(Path(folder) / "python3"),) for folder in path.split(os.pathsep) if folder]
    for command in dict.fromkeys(commands):
        if os.access(command[0], os.X_OK):
            asked = subprocess.run(
                [*command, "-c", _FIND_LIBSTEMPO], capture_output=True, text=True, check=False
            )
            if asked.returncode == 0:
                return Tempo2(program, runtime, command, Path(asked.stdout.strip()).parent)
    return f"neither the Python beside {program} nor any on PATH has libstempo"
