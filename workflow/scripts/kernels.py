"""Compile a campaign's kernels into the user's cache, so that its jobs do not each do it."""

from pathlib import Path

from ptarate.campaigns.plan import Plan
from ptarate.campaigns.precompile import precompile
from workflow.jobs.kernels import note_cached
from workflow.scripts import run_script


def main(work: str) -> None:
    plan = Plan.load(Path(work))
    precompile(plan.open(with_tables=False).model, plan.campaign.sampler.engine)
    note_cached(plan)


if __name__ == "__main__":
    run_script(main)
