"""What work will cost: for sizing batches, and for asking a cluster for time and memory.

The constants are rounded from the measurements in docs/clusters.md. No result depends on them.
"""

from __future__ import annotations

import math
from itertools import islice
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # every cluster job reads the Snakefile, which imports this file
    from ptarate.campaigns.plan import Plan

KERNELS_MINUTES = 10
REPORT_S = 8  # CPU time to gather a campaign or to unpack a fit, and to draw its report

# CPU seconds for a whole fit on 25 pulsars, without and with a background.
_FIT_S = {"native": (0.65, 2.0), "eryn": (100.0, 400.0), "nested": (450.0, 450.0)}
_ENTERPRISE_FACTOR = 300
_FOLDED_S, _DENSE_S = 2.0, 18.0  # for each pulsar, and for all the dense solves of 1,000 coefficients
_MERGER_S = 12.0  # more for whole mergers, on 1,500 TOAs under white noise
_REPLICATOR_S = 7.0  # for each pulsar
_SLOWEST_FACTOR = 20  # of one hard realization over the mean
_START_S = 180  # imports and compiling, on a cold network disk
_BASE_MB = 700
_MEASURED = 20  # finished realizations that are enough to replace the estimate


def fit_seconds(plan: Plan) -> float:
    """CPU time for one realization: the mean of finished ones, or else an estimate."""
    from ptarate.campaigns.records import read_record

    finished = list(islice(plan.work.root.glob("fits/*/[0-9]*.zip"), _MEASURED))
    if len(finished) == _MEASURED:
        return max(sum(read_record(path)["cpu_s"] for path in finished) / _MEASURED, 1e-3)
    campaign = plan.campaign
    seconds = _FIT_S[campaign.sampler.engine][plan.has_background] * max(plan.pulsars / 25, 0.5)
    seconds *= (effort := max(campaign.sampler.min_ess / 400, 0.5))
    if _is_folded(plan):
        seconds = (_FOLDED_S * plan.pulsars + _DENSE_S * (_coefficients(plan) / 1000) ** 3) * effort
    elif plan.has_background:
        seconds *= max(_coefficients(plan) / 3000, 0.2)
    if campaign.signal.model == "merger":
        seconds += _MERGER_S * effort * (3 if plan.has_background else 1) * (plan.toas / 1500) ** 0.5
    if campaign.sampler.likelihood == "enterprise":
        seconds *= _ENTERPRISE_FACTOR
    return seconds + _REPLICATOR_S * plan.pulsars * (campaign.simulator == "pta_replicator")


def fit_minutes(seconds_each: float, realizations: int) -> int:
    """A time limit with room for a slower node and for one hard realization."""
    hard_s = min(_SLOWEST_FACTOR * seconds_each, 1800)
    return math.ceil((_START_S + 2 * realizations * seconds_each + hard_s) / 60)


def fit_mb(plan: Plan) -> int:
    data_mb = plan.toas * (8e-3 if plan.campaign.noise.model == "release" else 1e-3)
    sampler_mb = 0 if plan.campaign.sampler.engine == "native" else 500
    return math.ceil(_BASE_MB + data_mb + sampler_mb + _tables_mb(plan) + _squares_mb(plan))


def tables_minutes(plan: Plan) -> int:
    return math.ceil((2 * _START_S + 90 * (_coefficients(plan) / 3000) ** 3 + plan.toas / 500) / 60)


def tables_mb(plan: Plan) -> int:
    return math.ceil(fit_mb(plan) + _tables_mb(plan) + 5 * _squares_mb(plan))


def _coefficients(plan: Plan) -> int:
    return 2 * plan.settings["background.modes"] * plan.pulsars * plan.has_background


def _is_folded(plan: Plan) -> bool:
    return "folded" in plan.compiled_apart


def _tables_mb(plan: Plan) -> float:
    if _is_folded(plan):
        return 4e-3 * plan.toas
    return min(8e-6 * plan.toas * _coefficients(plan), plan.campaign.background.table_limit_mb)


def _squares_mb(plan: Plan) -> float:
    return 8e-6 * _coefficients(plan) ** 2
