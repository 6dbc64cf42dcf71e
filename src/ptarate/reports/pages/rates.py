"""The sections of a fit's report that hold its rates and limits, and its candidate."""

from ptarate.reports.candidate import candidate_residuals, leave_one_out
from ptarate.reports.pages.page import Block, Section, Table
from ptarate.reports.rate_density import rate_density
from ptarate.reports.results import FitResult
from ptarate.reports.strain_limit import strain_limit
from ptarate.results.rates import headline


def rates(result: FitResult) -> Section | None:
    found = result.fit.extras.get("rates")
    return found and Section(
        "Rates and limits", [*headline(found), rate_density(result), strain_limit(result)]
    )


def candidate(result: FitResult) -> Section | None:
    found = result.fit.extras.get("rates", {}).get("candidate")
    if not found:
        return None
    blocks: list[Block] = []
    if "catalog_gain" in found:  # format 1 lacks it
        blocks = [leave_one_out(result, found), candidate_residuals(result, found)]
    rows = [
        [each["name"], f"{each['snr']:.1f}", each["gain"], f"{each['snr'] ** 2 / 2:.1f} ± {each['snr']:.1f}"]
        for each in found["pulsars"]
    ]
    blocks += [
        "Each pulsar's share of the loudest burst, with the background taken as uncorrelated:",
        Table(["pulsar", "SNR", "gain in ln L", "expected of a real burst"], rows),
    ]
    return Section("The array or one pulsar?", blocks)
