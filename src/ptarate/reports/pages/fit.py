"""The report of one fit."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ptarate.base.workers import each_forked
from ptarate.model.simulator import difference_note
from ptarate.reports.candidate_corner import candidate_corner
from ptarate.reports.hyper_corner import hyper_corner
from ptarate.reports.intensity import intensity
from ptarate.reports.marginals import marginals, moved_text, shifts
from ptarate.reports.pages.noise import background, pulsar_noise
from ptarate.reports.pages.page import Page, Section, Table, shown
from ptarate.reports.pages.provenance import duration, provenance
from ptarate.reports.pages.rates import candidate, rates
from ptarate.reports.recovery import recovery
from ptarate.reports.results import FitResult
from ptarate.reports.rhat import rhat
from ptarate.reports.source_corner import source_corner
from ptarate.results.rates.wording import pulsar_term_notes


def fit_title(result: FitResult) -> str:
    """Name the data. The name of a fit itself is that of its output folder, which is often just `fit`."""
    manifest = result.fit.manifest
    folder = manifest["config"]["array"].get("path")
    source = Path(folder).name if folder else result.name
    details = [] if re.fullmatch("[0-9a-f]{12}", source) else [source]  # data from memory lie under a digest
    if result.fit.truth:
        details.append(f"realization {manifest.get('realization', 0)}")
    data = "simulated data" if result.fit.truth else "timing data"
    return f"Fit of {data} ({', '.join(details)})" if details else f"Fit of {data}"


def fit_page(result: FitResult, cores: int = 1) -> Page:
    """On several cores its figures are saved as they are drawn, and the page holds their images."""
    posterior = result.posterior
    if posterior.converged:
        verdict, tone, opening = "Converged", "pass", "The sampler met its criteria for convergence."
    else:
        verdict, tone = "Not converged", "fail"
        opening = f"Do not rely on these numbers: {'; '.join(posterior.reasons).rstrip('.')}."
    if suspect := (result.fit.extras.get("rates", {}).get("candidate") or {}).get("suspect_pulsar"):
        verdict, tone = f"{verdict}, but suspect {suspect}", "inconclusive" if posterior.converged else tone
    paragraphs = [f"{opening} {_mergers(result)}", *(f"Warning: {warning}" for warning in posterior.warnings)]
    if result.campaign.simulate_with:
        paragraphs += filter(None, [difference_note(result.manifest["config"])])
    paragraphs += pulsar_term_notes(result.campaign.signal, simulated=bool(result.fit.truth))
    return Page(fit_title(result), verdict, tone, paragraphs, _sections(result, cores))


def _sections(result: FitResult, cores: int) -> list[Section | None]:
    def draw(index: int) -> Section | None:
        section = SECTIONS[index](result)
        return section and section.saved(result.folder / "figures")

    if cores == 1:
        return [build(result) for build in SECTIONS]
    drawn = dict(each_forked(draw, range(len(SECTIONS)), cores))
    return [drawn[index] for index in range(len(SECTIONS))]


def _mergers(result: FitResult) -> str:
    p_k = result.posterior.p_k
    best = int(np.argmax(p_k))
    if not result.counts_vary:
        return f"The number of mergers is fixed at {best}."
    injected = f" The number injected is {result.true_values['k']}." if "k" in result.true_values else ""
    return f"The most probable number of mergers is {best}, with probability {p_k[best]:.3f}.{injected}"


def _parameters(result: FitResult) -> Section:
    truth, prior, shifted = result.true_values, result.prior_draws, shifts(result)
    rows = []
    for name, summary in result.posterior.parameters.items():
        if "_red_noise_" in name:
            continue  # they have a figure of their own
        sd, ratio, ess = summary["sd"], summary.get("rhat"), summary.get("ess")
        values = [summary[key] for key in ("q05", "q50", "q95", "sd")] + ([truth.get(name)] if truth else [])
        row: list[str | None] = [name, *(_to_precision(value, sd) for value in values)]
        row.append(f"{sd / prior[name].std():.2f}" if sd is not None and name in prior else None)
        row.append(f"{shifted[name].distance:.2f}" if name in shifted else None)
        rows.append([*row, ratio and f"{ratio:.3f}", ess and f"{ess:.0f}"])
    header = [
        "quantity",
        "5%",
        "median",
        "95%",
        "sd",
        *(["truth"] if truth else []),
        "sd / prior sd",
        "shift",
        "R-hat",
        "ESS",
    ]
    text = (
        "Where sd / prior sd is near 1, the data have not narrowed the prior. The shift is the largest difference "
        "between the cumulative posterior and the cumulative prior."
    )
    figures = marginals(result), hyper_corner({"posterior": result})
    return Section("Parameters", [moved_text(shifted), Table(header, rows), text, *figures])


def _to_precision(value: float | None, sd: float | None) -> str:
    """With the digits that the posterior's width calls for, and at least three."""
    if not value or not sd:
        return shown(value)
    digits = int(np.floor(np.log10(abs(value))) - np.floor(np.log10(sd))) + 2
    return f"{value:.{min(max(digits, 3), 12)}g}".replace("-", "−")


def _population(result: FitResult) -> Section:
    p_k = result.posterior.p_k
    table = Table(["k", *map(str, range(len(p_k)))], [["P(k)", *(f"{p:.3g}" for p in p_k)]])
    return Section("Population", [intensity(result), table if result.counts_vary else None])


def _sources(result: FitResult) -> Section:
    found = result.fit.extras.get("rates", {}).get("candidate")
    return Section(
        "Mergers", [found and candidate_corner(result, found), recovery(result), source_corner(result)]
    )


def _convergence(result: FitResult) -> Section:
    return Section("Convergence", [rhat(result)])


def _cost(result: FitResult) -> Section | None:
    seconds, engine = result.manifest.get("cpu_s"), result.campaign.sampler.engine
    return (
        Section("Cost", [f"The {engine} engine took {duration(seconds)} of CPU time."]) if seconds else None
    )


# A new section is one function and one entry here. Its plots are saved under `figures/` with the page.
SECTIONS: tuple[Callable[[FitResult], Section | None], ...] = (
    candidate,
    _parameters,
    background,
    pulsar_noise,
    rates,
    _population,
    _sources,
    _convergence,
    _cost,
    provenance,
)
