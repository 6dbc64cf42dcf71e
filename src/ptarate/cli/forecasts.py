"""The command that forecasts."""

from pathlib import Path
from typing import Annotated

import typer

from ptarate.cli.options import Cores, File, Out, all_cores


def forecast(
    file: File,
    out: Out,
    from_fit: Annotated[
        Path | None, typer.Option("--from", metavar="FIT", help="A fit, whose posterior replaces the prior.")
    ] = None,
    snr: Annotated[float, typer.Option(metavar="X", help="Count the mergers above this SNR.")] = 7.0,
    error: Annotated[float, typer.Option(metavar="SHARE", help="The relative error to reach.")] = 0.03,
    cores: Cores = None,
) -> None:
    """Give the number of loud mergers to expect, and the chance of at least one."""
    from ptarate import api
    from ptarate.campaigns.forecast_folder import forecast_summary

    api.forecast(file, out, from_fit, snr, error, cores or all_cores())
    print(forecast_summary(out))
