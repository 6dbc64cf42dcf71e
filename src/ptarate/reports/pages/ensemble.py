"""The report of a calibration campaign."""

from collections import Counter

import numpy as np
from scipy import special

from ptarate.calibration.fixed_efac import FixedEfac, fixed_efac, simulated_noise
from ptarate.calibration.uniformity import COVERAGES, Uniformity
from ptarate.calibration.verdict import FALSE_ALARM
from ptarate.model.simulator import difference_note
from ptarate.reports.count_reliability import count_forecasts, count_reliability
from ptarate.reports.ecdf_difference import ecdf_difference
from ptarate.reports.pages.page import Code, Flag, Page, Section, Table
from ptarate.reports.pages.provenance import duration, provenance
from ptarate.reports.pages.truth_check import unusual_truths
from ptarate.reports.pages.two_models import two_models
from ptarate.reports.pp import pp
from ptarate.reports.results import EnsembleResult
from ptarate.results.rates.wording import pulsar_term_notes

SHAPE_MEANINGS = {
    "biased high": "The posterior lies above the truth, so the curve arches upward.",
    "biased low": "The posterior lies below the truth, so the curve sags.",
    "too narrow": "The truth is in the tails too often: the curve rises, then dips.",
    "too wide": "The truth is near the median too often: the curve dips, then rises.",
    "misshapen": "Centre and width look right, but not the curve: look for a lost mode or a wrong tail.",
    "tied": "The quantiles take only a few values: ties between truth and draws were not broken at random.",
}


def ensemble_page(result: EnsembleResult) -> Page:
    """The report: the verdict, then one section for each piece of evidence that applies."""
    calibration = result.calibration
    opening = [
        *pulsar_term_notes(result.campaign.signal, simulated=True),
        *[difference_note(result.manifest["config"])] * bool(result.campaign.simulate_with),
        calibration.headline(),
        _false_alarms(result),
    ]
    tests = (two_models, _tested_quantities, _pp_plots, _coverage, _contraction, _merger_counts)
    fitted = tests if calibration.quantities else ()
    sections = [build(result) for build in (*fitted, _unsound_fits, _detectable_bias, _cost, provenance)]
    return Page(
        f"Calibration of {result.name}", calibration.verdict.title(), calibration.verdict, opening, sections
    )


def _fixed_efac(result: EnsembleResult) -> FixedEfac | None:
    sds = [record["moments"]["efac"][1] for record in result.fitted if "efac" in record["moments"]]
    return fixed_efac(simulated_noise(result.manifest["config"]), sds)


def _false_alarms(result: EnsembleResult) -> str:
    """What was tested, and how often a correct analysis would fail."""
    tested = f"{len(result.calibration.quantities)} quantities were tested on {result.size}."
    if (efac := _fixed_efac(result)) and efac.problem:
        return f"{tested} {efac.note()}"
    if result.models_differ:
        return f"{tested} Since the models differ, a failure may be just the cost of the wrong model."
    return f"{tested} A correct analysis fails this test about {FALSE_ALARM:.0%} of the time."


def _tested_quantities(result: EnsembleResult) -> Section:
    tests = result.calibration.quantities
    meanings = [
        f"{name} is {shape}. {SHAPE_MEANINGS[shape]}" for name, test in tests.items() for shape in test.shapes
    ]
    header = ["quantity", "result", "p-value", "bias (allowed)", "width (allowed)"]
    rows = [_test_row(name, test) for name, test in tests.items()]
    paired = None
    if any(test.paired for test in tests.values()):
        header, rows = (
            [*header, "paired bias (p)"],
            [[*row, _paired_cell(test)] for row, test in zip(rows, tests.values(), strict=True)],
        )
        paired = (
            "The paired bias is that of each quantile less the truth's quantile in the prior. Where the data say "
            "little it has far less noise, so it can fail a hyperparameter whose other tests pass."
        )
    table = Table(header, rows)
    how = (
        "The bias is how far the posterior lies above the truth, in its own widths. The width is the "
        "posterior's, over what its errors call for. A quantity fails when either, or its curve, leaves "
        f"its band: that is, at a p-value of {next(iter(tests.values())).threshold:.2g} or less."
    )
    efac_note = efac.note() if (efac := _fixed_efac(result)) and not efac.problem else None
    return Section(
        "Tested quantities",
        [
            ecdf_difference(result),
            *meanings,
            *unusual_truths(result),
            table,
            how,
            paired,
            *result.calibration.notes(),
            efac_note,
        ],
    )


def _test_row(name: str, test: Uniformity) -> list[str | Flag]:
    digits = 2 if len(test.quantiles) < 1000 else 3
    return [
        name,
        Flag(", ".join(test.shapes)) if test.shapes else "ok",
        f"{test.p_value:.2g}",
        f"{test.bias_sigma:+.{digits}f}σ (±{test.bias_limit:.{digits}f})".replace("-", "−"),
        "{1:.{0}f} ({2:.{0}f} to {3:.{0}f})".format(digits, test.width_ratio, *test.width_limits)
        if np.isfinite(test.width_ratio)
        else "–",
    ]


def _paired_cell(test: Uniformity) -> str:
    if not (test.paired and test.paired.is_valid):
        return "–"
    return f"{test.paired.bias_sigma:+.3f}σ".replace("-", "−") + f" ({test.paired.p_value:.2g})"


def _pp_plots(result: EnsembleResult) -> Section:
    return Section("PP plots", [pp(result)])


def _coverage(result: EnsembleResult) -> Section:
    tests = result.calibration.quantities
    n = max(len(test.quantiles) for test in tests.values())
    rows = [[name, *(f"{share:.1%}" for share in test.coverage.values())] for name, test in tests.items()]
    chance = []
    for size in COVERAGES:
        low, high = np.searchsorted(special.bdtr(np.arange(n + 1), n, size / 100), [0.025, 0.975]) / n
        chance.append(f"{low:.1%} to {high:.1%}")
    header = ["quantity", *(f"{size}% interval" for size in COVERAGES)]
    text = "How often each central credible interval holds the truth."
    return Section("Coverage", [text, Table(header, [["calibrated, 19 times in 20", *chance], *rows])])


def contraction(means: np.ndarray, sds: np.ndarray) -> float | None:
    """The share of the prior's variance that the data remove: Var(mean) / (Var(mean) + E[variance])."""
    prior = np.var(means) + np.mean(sds**2)
    return float(np.var(means) / prior) if len(means) > 1 and prior > 0 else None


def _contraction(result: EnsembleResult) -> Section | None:
    if result.models_differ:
        return None  # the fits' moments give the prior's only if the truths come from it
    rows = []
    # ln L has its own constant in each realization, and so no prior.
    for name in (name for name in result.calibration.quantities if name != "log_likelihood"):
        moments = [record["moments"][name] for record in result.fitted if name in record["moments"]]
        means, sds = np.array(moments, dtype=float).reshape(-1, 2).T
        if name == "efac" and (efac := _fixed_efac(result)):  # the truths do not sample its prior
            prior_sd = np.ptp(efac.prior) / np.sqrt(12)
            removed = max(1 - np.mean(sds**2) / prior_sd**2, 0)
            rows.append([name, f"{prior_sd:.3g}", f"{np.median(sds):.3g}", f"{removed:.0%}"])
        elif len(means) and (share := contraction(means, sds)) is not None:
            prior_sd = np.sqrt(np.var(means) + np.mean(sds**2))  # by the law of total variance
            rows.append([name, f"{prior_sd:.3g}", f"{np.median(sds):.3g}", f"{share:.0%}"])
    text = (
        "The share of the prior's variance that the data remove, on average. Near 0% the posterior is the "
        "prior, and its passing says little about the likelihood: log_likelihood and snr test that."
    )
    table = Table(["quantity", "prior sd", "median posterior sd", "contraction"], rows)
    return Section("Contraction", [text, table] if rows else [])


def _merger_counts(result: EnsembleResult) -> Section | None:
    """The section that sets each fit's P(k) against the true numbers of mergers."""
    if not result.counts_vary:
        return None
    stated, true = count_forecasts(result)
    errors = np.sqrt(np.sum(stated * (1 - stated), axis=0))
    rows = [
        [k, f"{stated[:, k].sum():.1f} ± {error:.1f}", int(true[:, k].sum())]
        for k, error in enumerate(errors)
    ]
    text = (
        f"On average the true number of mergers gets a probability of {stated[true].sum() / len(true):.2f}."
    )
    if beyond := np.sum(~true.any(axis=1)):
        text += f" In {beyond} realizations it is more than the fit's max_sources allows."
    if true.all(axis=0).any():
        text += " Every realization has the same number, so this ensemble hardly tests P(k)."
    table = Table(["k", "realizations expected from P(k)", "realizations with this k"], rows)
    return Section("Number of mergers", [text, count_reliability(result), table])


def _unsound_fits(result: EnsembleResult) -> Section:
    """The section that lists unconverged and failed fits, and counts the warnings of all fits."""
    rows = []
    for record in (record for record in result.records if record["status"] != "ok"):
        number = record["realization"]
        reason = "; ".join([*record["reasons"], *([f"see {record['log']}"] if record.get("log") else [])])
        command = Code(f"ptarate run campaign.yaml --realization {number} --out rerun-{number}")
        rows.append([number, Flag(record["status"]), reason, command])
    text = (
        "The quantiles of an unconverged realization stay in the test; a failed one has none. "
        "Run a command in this report's folder to fit that realization alone."
    )
    listed = (
        [text, Table(["realization", "status", "cause", "command"], rows)] if rows else ["There are none."]
    )
    warnings = Counter(warning for record in result.records for warning in record.get("warnings", ()))
    table = Table(["warning", "realizations"], warnings.most_common()) if warnings else None
    return Section("Unconverged and failed realizations", [*listed, table])


def _detectable_bias(result: EnsembleResult) -> Section | None:
    bias, n = result.calibration.detectable_bias, len(result.fitted)
    if bias is None:
        return None
    text = (
        f"With {n} realizations, a posterior shifted by {bias:.2f} of its own width is caught nine times "
        f"in ten. A smaller fault can pass. To halve that bound, run {4 * n} realizations."
    )
    return Section("Smallest detectable bias", [text])


def _cost(result: EnsembleResult) -> Section:
    seconds = result.cpu_s
    slowest = result.records[int(np.argmax(seconds))]["realization"]
    text = (
        f"The fits took {duration(sum(seconds))} of CPU time: {duration(float(np.median(seconds)))} for "
        f"the median realization, and {duration(max(seconds))} for the slowest, number {slowest}."
    )
    return Section("Cost", [text])
