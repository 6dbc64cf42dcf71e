"""One fit into a folder of its own, on this machine and without Snakemake."""

import logging
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from ptarate import engines
from ptarate.base.lock import locked
from ptarate.base.workers import each_forked
from ptarate.campaigns import outputs
from ptarate.campaigns.analysis import Analysis
from ptarate.campaigns.fitting import Fitting
from ptarate.campaigns.gather import unpack
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.precompile import precompile
from ptarate.campaigns.progress import shown_progress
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
        with shown_progress() as progress:
            if plan.work.archive(realization).exists():
                _log.info("This fit is finished already.")
            else:
                progress.begin("Preparing the likelihood")
                if measured:
                    fitting = Fitting.measured(plan, analysis, realization, truth)
                else:
                    fitting = Fitting.simulated(plan, analysis, realization, full=True)
                progress.begin("Loading the sampler, which is compiled on its first use")
                precompile(analysis.model, analysis.campaign.sampler.engine, cores, meanwhile=_import_ahead)
                fitting.problem = replace(fitting.problem, cores=cores, progress=progress)
                _sample(fitting)
            unpack(plan, realization, folder)
            progress.begin("Drawing the figures")
            draw_all(folder, cores)
    return read_fit(folder)


def _import_ahead() -> None:
    """What the rates and the figures will need. On a new machine matplotlib also lists its fonts."""
    for module in ("scipy.interpolate", "matplotlib.backends.backend_pdf", "ptarate.reports.pages.fit"):
        import_module(module)


def _sample(fitting: Fitting) -> None:
    tasks = engines.tasks(fitting.plan.campaign.sampler, fitting.plan.campaign.population)
    nested, progress = fitting.plan.campaign.sampler.engine == "nested", fitting.problem.progress
    kind = "The run at k =" if nested else "Chain"

    def run_task(task: int) -> None:
        fitting.run_task(task, save=True)

    progress.begin("Sampling", len(tasks))
    # The largest k takes longest, so it goes first.
    done = each_forked(run_task, tasks[::-1] if nested else tasks, fitting.problem.cores)
    for count, (task, _) in enumerate(done, start=1):
        progress.report(tasks.index(task), 1.0)
        _log.info("  %s %d is done (%d of %d).", kind, task, count, len(tasks))
    progress.begin("Combining, and extending until the chains agree", 0)
    fitting.finish()
