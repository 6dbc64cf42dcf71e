"""Write the table of a study, from the results of its combinations."""

from pathlib import Path

from ptarate.campaigns.study_table import write_study_table
from workflow.scripts import run_script


def main(folder: str) -> None:
    write_study_table(Path(folder))


if __name__ == "__main__":
    run_script(main)
