"""The largest campaign that is accepted. Each check runs before the work that it would forestall."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ptarate.base.errors import InputError
from ptarate.config.schema import Campaign

if TYPE_CHECKING:
    from ptarate.campaigns.analysis import Analysis
    from ptarate.data.array import Array

MAX_REALIZATIONS = 1_000_000
MAX_TOAS = 2_000_000
MAX_COEFFICIENTS = 20_000  # of the background: 2 × modes × pulsars. Its decomposition is cubic in them.


def open_checked(campaign: Campaign, array: Array | None = None) -> Analysis:
    """The analysis of a campaign that is within the limits, and whose population passes its self-check."""
    require(campaign.realizations, MAX_REALIZATIONS, "realizations", "Lower `realizations`")
    if array is None and campaign.array.path is None:
        toas = campaign.array.pulsars * campaign.array.toas
        require(toas, MAX_TOAS, "TOAs", "Lower `array.toas` or `array.pulsars`")
    from ptarate.campaigns.analysis import Analysis

    analysis = Analysis(campaign, array)
    pulsars = analysis.array.pulsars
    require(sum(len(pulsar.toas_s) for pulsar in pulsars), MAX_TOAS, "TOAs", "Keep fewer with `array.select`")
    coefficients = 2 * max(each.model.background.modes for each in (analysis, analysis.source)) * len(pulsars)
    what = "background coefficients (2 × modes × pulsars)"
    require(coefficients, MAX_COEFFICIENTS, what, "Lower `background.modes`")
    analysis.check()
    return analysis


def require(count: int, limit: int, what: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"The campaign has {count:,} {what}, and the limit is {limit:,}. {remedy}.")
