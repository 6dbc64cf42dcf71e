"""What the workflow's figure jobs run. It is no part of the public command line."""

import sys
from pathlib import Path

from ptarate.base.errors import InputError


def main(job: str, target: Path, sources: list[Path]) -> None:
    """`target` and `sources` are files; a result is named by any file in its folder."""
    folders = [source.parent for source in sources]
    if job == "figure":
        from ptarate.reports.paper import draw_figure

        draw_figure(target.with_suffix(""), folders)
    elif job == "compare":
        from ptarate.reports.paper import compare_engines

        compare_engines(target, folders)
    elif job == "paper":
        from ptarate.reports.pages.paper import write_paper_report

        write_paper_report(target, sources)
    else:
        from ptarate.reports import draw_all

        draw_all(target.parent)


if __name__ == "__main__":
    try:
        main(sys.argv[1], Path(sys.argv[2]), [Path(argument) for argument in sys.argv[3:]])
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
