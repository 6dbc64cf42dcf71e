"""Write the fit of a chosen truth as a folder of its own."""

from pathlib import Path

from ptarate.campaigns.gather import unpack
from ptarate.campaigns.plan import Plan
from ptarate.results.layout import Work
from workflow.scripts import run_script


def main(folder: str, key: str, realization: str) -> None:
    unpack(Plan.load(Work(Path(folder), key).root), int(realization), Path(folder, "fits", realization))


if __name__ == "__main__":
    run_script(main)
