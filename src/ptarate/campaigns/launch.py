"""Starting the Snakefile on one campaign file, from any folder."""

import contextlib
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.outputs import earlier_manifest


def launch(file: Path, out: Path, cores: int, profile: str | None, dry_run: bool) -> int:
    """Snakemake's exit status. It runs in this process, which has the package's imports already."""
    from snakemake.cli import main

    earlier_manifest(out, "campaign")
    arguments = ["--snakefile", str(workflow_folder() / "Snakefile"), "--keep-going", "--scheduler", "greedy"]
    arguments += (
        ["--profile", _profile(profile), "--local-cores", str(cores)] if profile else ["--cores", str(cores)]
    )
    if dry_run:
        arguments += ["--dry-run", "--quiet", "rules", "reason", "host"]
    else:
        arguments += ["--quiet", "rules", "progress", "host"]
    # Snakemake works inside the output folder and sees it as "..", so its name never reaches a rule.
    arguments += ["--config", f"campaign={json.dumps(str(file.absolute()), ensure_ascii=False)}", "out=.."]
    with _working_folder(out, dry_run) as work, contextlib.chdir(work):
        try:
            main(arguments)
        except SystemExit as ended:
            return int(ended.code or 0)
    return 0


@contextlib.contextmanager
def _working_folder(out: Path, dry_run: bool) -> Iterator[Path]:
    """A dry run into a new folder does not create it."""
    with tempfile.TemporaryDirectory() as scratch:
        work = (Path(scratch) if dry_run and not out.exists() else out.absolute()) / "work"
        work.mkdir(parents=True, exist_ok=True)
        yield work


def _profile(name: str) -> str:
    """A folder, or else a shipped profile, or else one that Snakemake finds among the user's."""
    for folder in (Path(name).expanduser(), workflow_folder() / "profiles" / name):
        if folder.exists():
            return str(folder.resolve())
    from snakemake.cli import get_profile_dir

    if not get_profile_dir(name):
        raise InputError(
            f"--profile: there is no profile {name}. `ptarate init DIR` writes one in DIR/slurm."
        )
    return name
