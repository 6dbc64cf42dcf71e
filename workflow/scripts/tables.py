"""Build the likelihood's tables, which all realizations share."""

from pathlib import Path

from ptarate.campaigns.plan import Plan
from ptarate.results.tables import write_tables
from workflow.scripts import run_script


def main(folder: str) -> None:
    write_tables(Path(folder), Plan.load(Path(folder)).open(with_tables=False).tables)


if __name__ == "__main__":
    run_script(main)
