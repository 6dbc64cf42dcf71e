"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from ptarate.base.workers import all_cores as all_cores

File = Annotated[Path, typer.Argument(metavar="FILE", help="A campaign file.")]
Data = Annotated[
    Path, typer.Argument(metavar="DATA", help="A folder of feather files, or of par and tim files.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")]
Cores = Annotated[int | None, typer.Option(min=1, metavar="N", help="Cores to use here. [default: all]")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
