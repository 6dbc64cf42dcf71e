"""Write the differences between the engines' fits of one data set, as JSON and as a table."""

from pathlib import Path

from ptarate.base.files import write_json, write_text
from ptarate.reports.plot import format_numbers
from workflow.scripts import run_script
from workflow.scripts.paper.crosscheck import compare
from workflow.scripts.paper.overlay import by_engine


def compare_engines(path: Path, folders: list[Path]) -> None:
    check = compare({engine: result.fit.posterior for engine, result in by_engine(folders).items()})
    write_text(path.with_suffix(".csv"), format_numbers([check.table()]))
    write_json(path, check.to_json())


def main(output: str, *summaries: str) -> None:
    compare_engines(Path(output), [Path(summary).parent for summary in summaries])


if __name__ == "__main__":
    run_script(main)
