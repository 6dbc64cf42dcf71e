"""What the workflow's rules run. It is not for users."""

import argparse
import faulthandler
import gc
import sys
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.base.terminal import show_log
from ptarate.campaigns.plan import Plan


def tables(plan: Plan, job: argparse.Namespace) -> None:
    from ptarate.results.tables import write_tables

    write_tables(plan.tables, plan.open(with_tables=False).tables)


def kernels(plan: Plan, job: argparse.Namespace) -> None:
    from ptarate.campaigns.kernels import compile_kernels

    compile_kernels(plan)


def sample(plan: Plan, job: argparse.Namespace) -> None:
    from ptarate.campaigns.attempts import Job

    if not Job(plan, job.task).attempt(range(job.first, job.last + 1), job.attempt):
        sys.exit(
            f"Attempt {job.attempt} left work undone. The logs are in {plan.work.log(0).parent.resolve()}"
        )


def gather(plan: Plan, job: argparse.Namespace) -> None:
    from ptarate.campaigns import gather

    if job.first is None:
        gather.gather(plan)
    else:
        gather.unpack(plan, job.first, plan.folder / "fits" / str(job.first))


def main() -> None:
    steps = {step.__name__: step for step in (tables, kernels, sample, gather)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=steps)
    parser.add_argument("plan", type=Path, help="the folder that holds the plan")
    for name in ("first", "last", "task", "attempt"):
        parser.add_argument(f"--{name}", type=int)
    job = parser.parse_args()
    faulthandler.enable()
    show_log()
    try:
        steps[job.step](Plan.load(job.plan), job)
    except InputError as error:
        sys.exit(str(error))
    gc.freeze()  # spares the interpreter a last sweep of numba's many objects


if __name__ == "__main__":
    main()
