"""The command that fits a data set."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ptarate.cli.options import Cores, Data, Out, all_cores

if TYPE_CHECKING:
    from ptarate.results.fit import Fit


def fit(
    data: Data,
    config: Annotated[Path, typer.Option(metavar="FILE", help="A campaign file. DATA replaces its array.")],
    out: Out,
    cores: Cores = None,
) -> None:
    """Sample the posterior for a folder of pulsars."""
    from ptarate import api

    conclude(api.fit(data, config, out, cores or all_cores()), out)


def conclude(result: "Fit", folder: Path) -> None:
    from ptarate.campaigns.summary import fit_summary

    print(fit_summary(result.summary, folder))
    raise typer.Exit(not result.posterior.converged)
