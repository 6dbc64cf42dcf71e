"""Commands on data sets."""

from pathlib import Path
from typing import Annotated

import typer

from ptarate.cli.options import Data, File, Json, Out
from ptarate.data.readers.download import DATA_SETS, data_set_name
from ptarate.data.readers.download import download as fetch


def simulate(
    file: File,
    out: Out,
    realization: Annotated[int, typer.Option(min=0, metavar="I", help="Which realization.")] = 0,
) -> None:
    """Write one simulated data set as feather files."""
    from ptarate import api

    data = api.simulate(file, realization, out)
    print(f"Realization {realization}: {len(data.array.pulsars)} pulsars, k = {len(data.truth.catalog)}")
    print(
        ", ".join(
            f"{name} = {value:.4g}"
            for name, value in {**data.truth.hyperparameters, **data.truth.derived}.items()
        )
    )
    print(f"Written to {out}, with truth.json")


def inspect(
    data: Data,
    noise: Annotated[Path | None, typer.Option(metavar="PATH", help="Noise files: one, or a folder.")] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A campaign file, whose array and noise keys apply.")
    ] = None,
    json: Json = False,
) -> None:
    """Show what is read from a folder of pulsars."""
    from rich.console import Console

    from ptarate.base.files import to_json
    from ptarate.config.load import data_settings
    from ptarate.data import inspect, inspect_table
    from ptarate.data.readers.folder import read_array

    array, noise_settings = data_settings(config, data, noise)
    found = inspect.inspect(read_array(data, array.select, array), noise_settings)
    if json:
        print(to_json(found.to_json()), end="")
    else:
        Console().print(inspect_table.render(found))


def download(
    name: Annotated[str, typer.Argument(metavar="NAME", help=f"One of: {', '.join(DATA_SETS)}.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    url: Annotated[str | None, typer.Option(metavar="BASE", help="A mirror of the files.")] = None,
) -> None:
    """Fetch a public data set, and verify its checksums."""

    def show(done: int, total: int, file: str) -> None:
        typer.echo(f"{done} of {total}: {file}", err=True)

    files = fetch(name, folder, show, url)
    print(f"{len(files)} files are in {folder}. Credit: {DATA_SETS[data_set_name(name)].credit}.")
