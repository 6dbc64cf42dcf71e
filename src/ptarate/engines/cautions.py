"""Signs that a converged posterior may still answer the wrong question."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ptarate.likelihood.layout import LOG10_STRAIN_UNIT

if TYPE_CHECKING:
    from ptarate.engines.interface import Problem


def background_excess(problem: Problem, log10_A: float, efac: float) -> float:
    """The background's power over the fixed noise's at its highest mode, as the mean over the pulsars."""
    tables, modes = problem.fast.tables, problem.model.campaign.background.modes
    top = [2 * modes - 2, 2 * modes - 1]
    ratios = tables.background_variance[top] * tables.mode_gram[:, top, top]
    return float(ratios.mean() * 10 ** (2 * (log10_A - LOG10_STRAIN_UNIT)) / efac**2)


def cautions(problem: Problem, columns: Mapping[str, np.ndarray]) -> Iterator[str]:
    model, efac = problem.model, float(np.median(columns["efac"]))
    if model.has_background:
        modes = model.campaign.background.modes
        excess = background_excess(problem, float(np.median(columns["log10_A"])), efac)
        if excess > 1:
            yield (
                f"At its highest mode ({modes}) the background still has {excess:.1f} times the power of the white "
                "noise. The power left out can pass for bursts and bias the amplitude: raise background.modes to "
                f"{int(np.ceil(modes * excess ** (3 / 13)))} or more."
            )
    full = float(np.mean(columns["k"] == model.max_sources))
    if model.count == "free" and model.max_sources > 0 and full > 0.1:
        yield (
            f"{full:.0%} of the draws hold the most mergers allowed ({model.max_sources}). If the data may hold "
            "more, raise population.max_sources."
        )
    low, high = model.efac
    if low < high and min(efac / low, high / efac) - 1 < 1 / np.sqrt(2 * problem.fast.data.dof):
        yield f"EFAC ({efac:.3g}) presses on the edge of its prior. Check the noise model, or widen noise.efac."
    log10_A = columns.get("log10_A")
    if log10_A is not None and np.ptp(log10_A) > 0:
        gap = np.abs(np.median(log10_A) - np.array(model.log10_A_limits)).min()
        if gap < np.std(log10_A):
            yield "The background's amplitude presses on population.limits.log10_A, which then shapes the result."
