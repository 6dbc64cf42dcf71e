"""Draw one figure of a report again."""

from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.reports.pages import page_of
from ptarate.reports.plot import Plot
from ptarate.reports.style import styled
from workflow.scripts import run_script


def main(folder: str, name: str) -> None:
    with styled():
        blocks = [block for section in page_of(Path(folder)).sections if section for block in section.blocks]
        plots = {block.name: block for block in blocks if isinstance(block, Plot)}
        if name not in plots:
            raise InputError(f"The report has no figure {name}. It has {', '.join(plots)}.")
        plots[name].save(Path(folder, "figures"))


if __name__ == "__main__":
    run_script(main)
