"""Run one chain, or one fixed k, of one realization."""

from pathlib import Path

from ptarate.campaigns.plan import Plan
from workflow.jobs.attempts import Job
from workflow.scripts import run_script


def main(work: str, realization: str, task: str, attempt: str) -> None:
    Job(Plan.load(Path(work)), int(task)).attempt_or_exit([int(realization)], int(attempt))


if __name__ == "__main__":
    run_script(main)
