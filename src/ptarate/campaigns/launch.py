"""Starting the Snakefile on one campaign file, from any folder."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ptarate.base.cache import cache_roots, is_writable
from ptarate.base.errors import InputError
from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.outputs import earlier_manifest


def launch(file: Path, out: Path, cores: int, profile: str | None, dry_run: bool) -> int:
    """Snakemake's exit status. It runs in this process, which has the package's imports already."""
    from snakemake.cli import main

    earlier_manifest(out, "campaign")
    arguments = ["--snakefile", str(workflow_folder() / "Snakefile")]
    arguments += ["--workflow-profile", str(workflow_folder() / "profiles" / "default" / "config.yaml")]
    arguments += (
        ["--profile", _profile(profile), "--local-cores", str(cores)] if profile else ["--cores", str(cores)]
    )
    arguments += ["--dry-run", "--quiet", "rules", "reason", "host"] if dry_run else ["--logger", "ptarate"]
    with _working_folder(out, dry_run, bool(profile)) as (work, seen_as):
        # Neither name reaches a job's command line as it is, so either may hold any character.
        arguments += ["--config", f"campaign={file.absolute().as_uri()}", f"out={seen_as}"]
        try:
            with contextlib.chdir(work):
                main(arguments)
        except SystemExit as ended:
            return int(ended.code or 0)
    return 0


def survives_a_cluster(name: str) -> bool:
    """Whether a name reaches a cluster job unchanged. Snakemake quotes it for the shell with `repr`."""
    return "\\" not in repr(name) and not ("'" in name and set(name) & set("$`"))


@contextlib.contextmanager
def _working_folder(out: Path, dry_run: bool, on_cluster: bool) -> Iterator[tuple[Path, str]]:
    """Where Snakemake works, and the output folder's name from there. A dry run creates no output folder."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) if dry_run and not out.exists() else out.resolve()
        (out / "work").mkdir(parents=True, exist_ok=True)
        if not on_cluster or survives_a_cluster(str(out)):
            yield out / "work", ".."
            return
        name = hashlib.sha256(bytes(out)).hexdigest()[:20]
        work = next(filter(is_writable, (root / "runs" / name for root in cache_roots())), None)
        if work is None:
            raise InputError(
                f"{out}: Snakemake cannot pass this name to a cluster. Choose one without quotes."
            )
        if not (work / "out").is_symlink():
            (work / "out").symlink_to(out)
        yield work, "out"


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
