"""Commands on campaigns."""

from pathlib import Path
from typing import Annotated

import typer

from ptarate.base.errors import InputError
from ptarate.cli.options import Cores, File, Json, Out, all_cores


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    population: Annotated[
        bool, typer.Option("--population", help="Also write population.py, and a campaign that uses it.")
    ] = False,
) -> None:
    """Write a campaign file and a Slurm profile to edit."""
    from shlex import quote

    from ptarate.base.files import write_bytes
    from ptarate.base.workflow_files import workflow_folder

    sources = {
        folder / "campaign.yaml": workflow_folder() / "config" / "template.yaml",
        folder / "slurm" / "config.yaml": workflow_folder() / "profiles" / "slurm" / "config.yaml",
    }
    if population:
        own = workflow_folder() / "config" / "own_population"
        sources |= {folder / name: own / name for name in ("campaign.yaml", "population.py")}
    if folder.is_file():
        raise InputError(f"{folder} is a file. Choose a folder.")
    for target, source in sources.items():
        if target.exists() and target.read_bytes() != source.read_bytes():
            raise InputError(f"{target} exists, and is never replaced. Move it, or choose another folder.")
    for target, source in sources.items():
        write_bytes(target, source.read_bytes())
        print(f"Wrote {target}")
    print(f"Next: ptarate run {quote(str(folder / 'campaign.yaml'))} --out {quote(str(folder / 'results'))}")


def run(
    file: File,
    out: Out,
    cores: Cores = None,
    profile: Annotated[
        str | None, typer.Option(metavar="DIR", help="A Snakemake profile; `slurm` is the shipped one.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Count the fits and the jobs, and run none.")
    ] = False,
    realization: Annotated[
        int | None, typer.Option(min=0, metavar="I", help="Fit this one alone, here, and keep all its draws.")
    ] = None,
) -> None:
    """Run a campaign or a study, or go on with one that was interrupted."""
    from ptarate.campaigns.limits import open_checked
    from ptarate.campaigns.study import opened
    from ptarate.model.settings import load_campaign
    from ptarate.model.study import load_study

    if realization is not None and (profile or dry_run):
        raise InputError("--realization runs one fit on this machine; leave out --profile and --dry-run.")
    if realization is not None:
        from ptarate.campaigns.single import fit_into
        from ptarate.cli.fits import conclude

        analysis = open_checked(load_campaign(file))
        conclude(fit_into(out, analysis, file.stem, cores or all_cores(), realization, measured=False), out)
        return
    for _ in opened(combinations := load_study(file)):
        pass  # each is checked before anything is written
    from ptarate.campaigns.launch import launch
    from ptarate.campaigns.summary import campaign_summary

    if code := launch(
        file, out, cores or all_cores(), profile, dry_run, "study" if combinations[0].values else "campaign"
    ):
        typer.echo(
            "The run did not finish. Finished work is kept, and the same command goes on from it.", err=True
        )
        raise typer.Exit(code)
    if not dry_run:
        print(campaign_summary(out))


def status(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's or a study's output folder.")],
) -> None:
    """Show how far a campaign or a study has come."""
    from ptarate.campaigns.status import status_text

    print(status_text(folder))


def calibrate(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV file of quantiles or ranks.")],
    json: Json = False,
) -> None:
    """Judge a table of quantiles, from any pipeline."""
    from ptarate import api
    from ptarate.base.files import to_json

    result = api.calibrate(table)
    print(to_json(result.to_json()).rstrip() if json else result.summary())
    raise typer.Exit(result.verdict != "pass")
