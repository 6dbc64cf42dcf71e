"""Write an ensemble's records, its table of quantiles and its verdict."""

from pathlib import Path

from ptarate.campaigns.gather import gather
from ptarate.campaigns.plan import Plan
from ptarate.results.layout import Work
from workflow.scripts import run_script


def main(folder: str, key: str) -> None:
    gather(Plan.load(Work(Path(folder), key).root))


if __name__ == "__main__":
    run_script(main)
