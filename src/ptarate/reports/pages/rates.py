"""The section of a fit's report that holds its rates and limits."""

from ptarate.reports.pages.page import Block, Section, Table
from ptarate.reports.rate_density import rate_density
from ptarate.reports.results import FitResult
from ptarate.reports.strain_limit import strain_limit
from ptarate.results.rates import headline


def rates(result: FitResult) -> Section | None:
    found = result.fit.extras.get("rates")
    if not found:
        return None
    blocks: list[Block] = [*headline(found), rate_density(result), strain_limit(result)]
    if found["candidate"]:
        rows = [
            [
                each["name"],
                f"{each['snr']:.1f}",
                each["gain"],
                f"{each['snr'] ** 2 / 2:.1f} ± {each['snr']:.1f}",
            ]
            for each in found["candidate"]["pulsars"]
        ]
        blocks += [
            "Each pulsar's share of the loudest candidate, with the background taken as uncorrelated:",
            Table(["pulsar", "SNR", "gain in ln L", "expected of a real burst"], rows),
        ]
    return Section("Rates and limits", blocks)
