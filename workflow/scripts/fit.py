"""Fit the realizations that the output names: one for an archive, or a batch for a list of archives."""

from pathlib import Path

from ptarate.base.files import write_text
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.records import archive_failure
from workflow.jobs.attempts import Job
from workflow.jobs.batches import realizations_of
from workflow.scripts import run_script


def main(work: str, result: str, attempt: str) -> None:
    plan, output, realizations = Plan.load(Path(work)), Path(work, result), realizations_of(result)
    Job(plan).attempt_or_exit(realizations, int(attempt))
    if output.suffix == ".txt":
        paths = (plan.work.outcome(realization) for realization in realizations)
        write_text(output, "".join(f"{path.relative_to(plan.work.root)}\n" for path in paths))
    elif not output.exists():
        archive_failure(plan.work, realizations[0])


if __name__ == "__main__":
    run_script(main)
