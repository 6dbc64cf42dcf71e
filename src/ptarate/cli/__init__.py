"""The `ptarate` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import os
import sys

import typer

from ptarate.base.errors import InputError
from ptarate.base.garbage import collect_seldom
from ptarate.base.version import __version__
from ptarate.cli import campaigns, data, fits, forecasts

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 success; 1 a verdict other than pass from calibrate, an unconverged fit, "
    "or a run that did not finish; 2 bad input.",
)
for command in (
    campaigns.init,
    campaigns.run,
    campaigns.status,
    campaigns.calibrate,
    data.simulate,
    fits.fit,
    forecasts.forecast,
    data.inspect,
    data.download,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"ptarate {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Infer the merger rate of supermassive black hole binaries from pulsar timing data, and calibrate it."""


def main(arguments: list[str] | None = None) -> None:
    from ptarate.base.terminal import show_log

    # Threads change BLAS's rounding, and a result must not depend on the machine's cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a cluster's locale may lack Greek letters
    show_log()
    collect_seldom()
    try:
        app(arguments, prog_name="ptarate")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | PermissionError | NotADirectoryError) else 1)
