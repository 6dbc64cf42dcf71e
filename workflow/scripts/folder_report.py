"""Write the report of an ensemble or a fit, and the figures that it shows."""

from pathlib import Path

from ptarate.reports import draw_all
from workflow.scripts import run_script


def main(folder: str) -> None:
    draw_all(Path(folder))


if __name__ == "__main__":
    run_script(main)
