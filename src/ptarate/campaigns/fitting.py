"""One fit, in pieces that outlive their process."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ptarate import engines
from ptarate.base.checkpoint import INTERVAL_S, FileCheckpoint
from ptarate.base.files import to_json
from ptarate.base.workers import cpu_seconds
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.records import make_record
from ptarate.engines.interface import Part, Problem
from ptarate.results.fit import Fit, write_archive
from ptarate.results.layout import RECORD

if TYPE_CHECKING:
    import numpy as np

    from ptarate.campaigns.analysis import Analysis
    from ptarate.engines.posterior import Posterior

ENSEMBLE_DRAWS = 200  # kept for each realization; its quantiles and summaries come from all the draws


@dataclass
class Fitting:
    """The fit of one data set. `full` keeps all its draws, and adds the rates that a researcher publishes."""

    plan: Plan
    analysis: Analysis
    residuals_s: Sequence[np.ndarray]
    problem: Problem
    full: bool
    truth: Any = None
    cpu_s: float = 0.0
    warnings: Sequence[str] = ()  # about the data

    @classmethod
    def simulated(cls, plan: Plan, analysis: Analysis, realization: int, full: bool) -> Fitting:
        start_s = cpu_seconds()
        data = analysis.simulate(realization)
        problem = analysis.problem(data.residuals_s, realization)
        return cls(plan, analysis, data.residuals_s, problem, full, data.truth, cpu_seconds() - start_s)

    @classmethod
    def measured(cls, plan: Plan, analysis: Analysis, realization: int, truth: Any) -> Fitting:
        from ptarate.data.inspect import noise_warnings

        warnings = noise_warnings(analysis.array, analysis.campaign.noise)
        for warning in warnings:
            logging.getLogger("ptarate").warning("Warning: %s", warning)
        residuals_s = [pulsar.residuals_s for pulsar in analysis.array.pulsars]
        problem = analysis.problem(residuals_s, realization)
        return cls(plan, analysis, residuals_s, problem, True, truth, warnings=warnings)

    def run_task(self, task: int, save: bool) -> tuple[Part, float]:
        """A chain or a fixed k, and its CPU time. Without `save`, only costly work is written to disk."""
        stored, checkpoint = self._part(task), self._checkpoint(task)
        if (done := stored.load()) is not None:
            return done
        if self.plan.parts.checkpoint(self.problem.realization, task).exists():
            logging.getLogger("ptarate").info("Resuming task %d from its checkpoint.", task)
        start_s = cpu_seconds()
        part = engines.load_engine(self.plan.campaign.sampler.engine).run_task(self.problem, task, checkpoint)
        cpu_s = cpu_seconds() - start_s
        if save or self._keeps_parts or cpu_s > INTERVAL_S / 4:
            stored.save((part, cpu_s))
        checkpoint.discard()
        return part, cpu_s

    def finish(self) -> Fit:
        """Run the tasks that are left, combine them, and store the result."""
        tasks = engines.tasks(self.plan.campaign.sampler, self.plan.campaign.population)
        parts, seconds = zip(*(self.run_task(task, save=False) for task in tasks), strict=True)
        engine, start_s = engines.load_engine(self.plan.campaign.sampler.engine), cpu_seconds()
        posterior = engine.combine(self.problem, parts, self._checkpoint(None))
        self.cpu_s += sum(seconds) + cpu_seconds() - start_s
        fit = self._store(replace(posterior, warnings=(*posterior.warnings, *self.warnings)))
        self._checkpoint(None).discard()
        for task in () if self._keeps_parts else tasks:
            self._part(task).discard()
        return fit

    def _store(self, posterior: Posterior) -> Fit:
        realization = self.problem.realization
        manifest = self.plan.manifest("fit", realization=realization, cpu_s=round(self.cpu_s, 3))
        truth = self.truth and self.truth.to_json()
        if self.full:
            extras, doubts = self._findings(posterior)
            posterior = replace(posterior, warnings=(*doubts, *posterior.warnings))
            fit = Fit(posterior, manifest, truth, extras)
        else:
            fit = Fit(posterior.thinned(ENSEMBLE_DRAWS), manifest, truth)
        values = (
            {} if self.plan.settings.get("measured") else self.analysis.truth_values(self.truth, self.problem)
        )
        in_prior = {} if self.full else self.analysis.prior_quantiles(self.truth, realization)
        k_true = None if self.truth is None else len(self.truth.catalog)
        record = make_record(realization, self.problem.seed, posterior, values, k_true, self.cpu_s, in_prior)
        write_archive(self.plan.work.archive(realization), fit, {RECORD: to_json(record).encode()})
        return fit

    def _findings(self, posterior: Posterior) -> tuple[dict[str, Any], list[str]]:
        """The blocks of the summary that a researcher publishes, and the warnings that they give rise to."""
        from ptarate.results.glitches import coincidence_warnings, list_glitches
        from ptarate.results.rates.summary import summarize
        from ptarate.results.rates.wording import suspect_warnings
        from ptarate.results.spectrum import summarize_spectrum

        problem, array = self.problem, self.analysis.array.with_residuals(self.residuals_s)
        problem.progress.begin("Working out the rate limits", 0)
        rates, glitches = (
            summarize(array, self.analysis.noise, problem, posterior),
            list_glitches(problem, posterior),
        )
        background = summarize_spectrum(problem.model.background, array.span_s, posterior)
        doubts = suspect_warnings(rates) + coincidence_warnings(glitches, problem.fast.data.span_days)
        return {"rates": rates, "background": background, "glitches": glitches}, doubts

    @property
    def _keeps_parts(self) -> bool:
        """Fixed-k runs serve again under another hyperprior."""
        return self.full and self.plan.parts_key != self.plan.key

    def _part(self, task: int) -> FileCheckpoint:
        path = self.plan.parts.part(self.problem.realization, task)
        return FileCheckpoint(path, f"{self.plan.parts_key} {path.name}")

    def _checkpoint(self, task: int | None) -> FileCheckpoint:
        work = self.plan.work if task is None else self.plan.parts
        path = work.checkpoint(self.problem.realization, task)
        return FileCheckpoint(path, f"{work.key} {path.name}")
