"""Commands on data sets."""

from pathlib import Path
from typing import Annotated

import typer

from ptarate.cli.options import Data, File, Json, Out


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
    noise: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Noise JSON: a file or a folder.")
    ] = None,
    json: Json = False,
) -> None:
    """Show what is read from a folder of pulsars."""
    from rich.console import Console

    from ptarate import api
    from ptarate.base.files import to_json
    from ptarate.config.schema import NoiseSettings
    from ptarate.data import inspect

    found = inspect.inspect(api.load_array(data), NoiseSettings(path=noise))
    if json:
        print(to_json(found.to_json()), end="")
    else:
        Console().print(inspect.render(found))


def download(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The data set: epta-dr2.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    url: Annotated[str | None, typer.Option(metavar="BASE", help="A mirror of the files.")] = None,
) -> None:
    """Fetch a public data set, and verify its checksums."""
    from ptarate.data.readers.download import download

    def show(done: int, total: int, file: str) -> None:
        typer.echo(f"{done} of {total}: {file}", err=True)

    print(f"{len(download(name, folder, show, url))} pulsars are in {folder}")
