"""Starting the Snakefile on one campaign file, from any folder."""

import contextlib
import io
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.base.files import expand_home
from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.outputs import earlier_manifest


def launch(
    file: Path, out: Path, cores: int, profile: str | None, dry_run: bool, kind: str = "campaign"
) -> int:
    """Snakemake's exit status. It runs in this process, which has the package's imports already."""
    earlier_manifest(out, kind)
    arguments = ["--snakefile", str(workflow_folder() / "Snakefile")]
    arguments += ["--workflow-profile", str(workflow_folder() / "profiles" / "default" / "config.yaml")]
    # Unless told "none", Snakemake would take the profile that a site names in $SNAKEMAKE_PROFILE.
    arguments += ["--profile", _profile(profile) if profile else "none"]
    arguments += ["--local-cores" if profile else "--cores", str(cores)]
    arguments += ["--dry-run", "--quiet", "rules", "reason", "host"] if dry_run else ["--logger", "ptarate"]
    with _working_folder(out, dry_run) as work:
        # Neither name reaches a job's command line as it is, so either may hold any character.
        arguments += ["--config", f"campaign={file.absolute().as_uri()}", "out=.."]
        try:
            with contextlib.chdir(work):
                return _snakemake(arguments)
        except SystemExit as ended:
            return int(ended.code or 0)


def _snakemake(arguments: list[str]) -> int:
    """Snakemake's command, without its line on the profiles that it uses."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception

    said = io.StringIO()
    try:
        with contextlib.redirect_stderr(said):
            parser, parsed = parse_args(arguments)
        return 0 if args_to_api(parsed, parser) else 1
    except Exception as error:
        print_exception(error)
        return 1
    finally:
        sys.stderr.writelines(
            line for line in said.getvalue().splitlines(True) if not line.startswith("Using ")
        )


@contextlib.contextmanager
def _working_folder(out: Path, dry_run: bool) -> Iterator[Path]:
    """Where Snakemake works: work/ in the output folder. A dry run creates no output folder."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) if dry_run and not out.exists() else out.resolve()
        (out / "work").mkdir(parents=True, exist_ok=True)
        yield out / "work"


def _profile(name: str) -> str:
    """A folder, or else a shipped profile, or else one that Snakemake finds among the user's."""
    for folder in (expand_home(name), workflow_folder() / "profiles" / name):
        if folder.exists():
            return str(folder.resolve())
    from snakemake.cli import get_profile_dir

    if not get_profile_dir(name):
        raise InputError(
            f"--profile: there is no profile {name}. `ptarate init DIR` writes one in DIR/slurm."
        )
    return name
