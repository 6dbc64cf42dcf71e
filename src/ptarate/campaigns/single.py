"""One fit into a folder of its own, on this machine and without Snakemake."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ptarate import engines
from ptarate.base.lock import locked
from ptarate.base.terminal import duration
from ptarate.base.workers import each_forked
from ptarate.campaigns import outputs
from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.fitting import Fitting
from ptarate.campaigns.gather import unpack
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.precompile import precompile
from ptarate.reports import draw_all
from ptarate.results.fit import Fit, read_fit

_log = logging.getLogger("ptarate")


def fit_into(
    folder: Path,
    analysis: Analysis,
    name: str,
    cores: int,
    realization: int,
    measured: bool,
    truth: Any = None,
) -> Fit:
    """Fit the array's own residuals if `measured`, and otherwise a simulated realization."""
    plan = Plan.make(analysis, folder, name, realization=realization, measured=measured)
    outputs.earlier_manifest(folder, "fit")
    with locked(folder):
        if (earlier := outputs.earlier_manifest(folder, "fit")) and outputs.is_superseded(plan, earlier):
            _log.warning(outputs.notice_of_change(plan, earlier))
            outputs.set_aside(plan, earlier)
        plan.save(plan.work.root)
        if plan.work.archive(realization).exists():
            _log.info("This fit is finished already.")
        else:
            with _stage("Preparing the likelihood"):
                if measured:
                    fitting = Fitting.measured(plan, analysis, realization, truth)
                else:
                    fitting = Fitting.simulated(plan, analysis, realization, full=True)
                precompile(analysis.model, analysis.campaign.sampler.engine)
            _sample(fitting, cores)
        unpack(plan, realization, folder)
        with _stage("Drawing the figures"):
            draw_all(folder)
    return read_fit(folder)


def _sample(fitting: Fitting, cores: int) -> None:
    tasks = engines.tasks(fitting.plan.campaign.sampler, fitting.plan.campaign.population)
    nested = fitting.plan.campaign.sampler.engine == "nested"
    kind = "The run at k =" if nested else "Chain"
    fitting.problem = replace(fitting.problem, cores=cores)

    def run_task(task: int) -> None:
        fitting.run_task(task, save=True)

    with _stage("Sampling"):
        # The largest k takes longest, so it goes first.
        done = each_forked(run_task, tasks[::-1] if nested else tasks, cores)
        for count, (task, _) in enumerate(done, start=1):
            _log.info("  %s %d is done (%d of %d).", kind, task, count, len(tasks))
    with _stage("Combining, and extending until the chains agree"):
        fitting.finish()


@contextmanager
def _stage(title: str) -> Iterator[None]:
    """Name a stage, and show that it is alive while it lasts."""
    stop, start_s = threading.Event(), time.monotonic()

    def beat() -> None:
        while not stop.wait(max(30, (time.monotonic() - start_s) / 5)):
            _log.info("  Still at work after %s.", duration(time.monotonic() - start_s))

    _log.info("%s.", title)
    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
