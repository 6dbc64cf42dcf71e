"""The verdict on a quantile table."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ptarate.calibration.table import STATUSES, QuantileTable
from ptarate.calibration.uniformity import Uniformity, judge, judge_paired

FALSE_ALARM = 0.01  # over all the quantities together
MOST_UNSOUND = 0.02  # the share of realizations that may be unconverged, failed or incomplete in a pass
FEWEST_REALIZATIONS = 30  # fewer could miss a posterior that is off by nearly its whole width

Verdict = Literal["pass", "fail", "inconclusive"]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The verdict on an ensemble, with its reasons and the test of each quantity."""

    verdict: Verdict
    reasons: tuple[str, ...]  # why it is not `pass`
    counts: dict[str, int]  # realizations by status
    quantities: dict[str, Uniformity]

    @property
    def realizations(self) -> int:
        return sum(self.counts.values())

    @property
    def detectable_bias(self) -> float | None:
        """The shift, in posterior widths, that the ensemble catches nine times in ten in any one quantity."""
        return max((test.detectable_bias for test in self.quantities.values()), default=None)

    def headline(self) -> str:
        """The verdict in plain words."""
        if self.verdict == "pass":
            return (
                f"The posteriors are calibrated as far as {self.realizations} realizations can tell: "
                f"a bias of {self.detectable_bias:.2f}σ would have been caught nine times in ten."
            )
        opening = "The posteriors are not calibrated" if self.verdict == "fail" else "No verdict is possible"
        return f"{opening}: {'; '.join(self.reasons)}."

    def summary(self) -> str:
        """A few lines of plain text for a terminal."""
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.items())
        width = max(map(len, ["quantity", *self.quantities]))
        lines = [f"{self.verdict}: {self.headline()}", f"{self.realizations} realizations: {counts}", ""]
        lines.append(f"{'quantity':<{width}}  {'p-value':>8}  {'bias/σ':>6}  {'width':>5}")
        any_paired = any(test.paired for test in self.quantities.values())
        lines[-1] += f"  {'paired':>6}" * any_paired
        for name, test in self.quantities.items():
            numbers = f"{test.p_value:8.2g}  {test.bias_sigma:+6.2f}  {test.width_ratio:5.2f}"
            if any_paired:
                numbers += (
                    f"  {test.paired.bias_sigma:+6.3f}"
                    if test.paired and test.paired.is_valid
                    else f"  {'-':>6}"
                )
            result = ", ".join(test.shapes) or ("too coarse" if test.cells and test.cells.doubt else "ok")
            reading = f" (read as {test.cells.description})" if test.cells else ""
            lines.append(f"{name:<{width}}  {numbers}  {result}{reading}")
        return "\n".join([*lines, *self.notes()])

    def notes(self) -> list[str]:
        """A sentence on each paired test that could not be made."""
        return [
            f"{name} had no paired test, since prior_q_{name} is not uniform. Either it is not the quantile in the "
            "distribution that the truths were drawn from, with any cuts, or they are an unusual draw."
            for name, test in self.quantities.items()
            if test.paired and not test.paired.is_valid
        ]

    def to_json(self) -> dict[str, Any]:
        """The content of `calibration.json`."""
        return {
            "format_version": 1,
            "verdict": self.verdict,
            "reasons": list(self.reasons),
            "realizations": self.realizations,
            "counts": self.counts,
            "false_alarm_rate": FALSE_ALARM,
            "detectable_bias_sigma": _rounded(self.detectable_bias),
            "quantities": {name: _json_entry(test) for name, test in self.quantities.items()},
        }


def calibrate(table: QuantileTable) -> Calibration:
    """The verdict on a table. Every quantile is tested, those of unconverged realizations included."""
    present = {name: rows for name, column in table.quantiles.items() if (rows := ~np.isnan(column)).any()}
    quantities = {
        name: _judged(table, name, rows, FALSE_ALARM / len(present)) for name, rows in present.items()
    }
    counts = {status: int(np.sum(table.status == status)) for status in STATUSES}
    faults = [f"{name} is {' and '.join(test.shapes)}" for name, test in quantities.items() if test.shapes]
    doubts = [*_doubts(table, counts), *_too_coarse(quantities)]
    verdict: Verdict = "fail" if faults else "inconclusive" if doubts else "pass"
    return Calibration(verdict, (*faults, *doubts), counts, quantities)


def _judged(table: QuantileTable, name: str, rows: np.ndarray, threshold: float) -> Uniformity:
    quantiles = table.quantiles[name][rows]
    if name in table.prior_quantiles:
        return judge_paired(quantiles, table.prior_quantiles[name][rows], threshold)
    return judge(quantiles, threshold, table.draws[name][rows] if name in table.draws else None)


def _doubts(table: QuantileTable, counts: dict[str, int]) -> list[str]:
    """The reasons why a table cannot pass, even if no quantity fails."""
    total = len(table.status)
    gaps = {name: np.isnan(column) & (table.status == "ok") for name, column in table.quantiles.items()}
    incomplete = int(np.any(list(gaps.values()), axis=0).sum())
    unsound = total - counts["ok"] + incomplete
    doubts = []
    if unsound > MOST_UNSOUND * total:
        kinds = [f"{counts[status]} {status}" for status in STATUSES[1:] if counts[status]]
        if incomplete:
            names = ", ".join(name for name, gap in gaps.items() if gap.any())
            kinds.append(f"{incomplete} with no quantile for {names}")
        doubts.append(f"over {MOST_UNSOUND:.0%} of the {total} realizations are unsound ({', '.join(kinds)})")
        doubts += [table.gaps] if table.gaps else []
    if total < FEWEST_REALIZATIONS:
        doubts.append(f"a pass takes at least {FEWEST_REALIZATIONS} realizations, not {total}")
    elif not table.quantiles:
        doubts.append("no quantity was tested")
    return doubts


def _too_coarse(quantities: dict[str, Uniformity]) -> list[str]:
    """The reasons not to pass quantities that look faulty, but whose coarseness could explain that."""
    doubts = [
        f"the quantiles of {name} are too coarse to judge: a fault cannot be told from {test.cells.doubt}"
        for name, test in quantities.items()
        if test.inside_band and test.cells and test.cells.doubt
    ]
    remedy = "write (rank + U) / (L + 1) in full, for L draws and U uniform from 0 to 1"
    return [*doubts, remedy] if doubts else []


def _json_entry(test: Uniformity) -> dict[str, Any]:
    paired = test.paired if test.paired and test.paired.is_valid else None
    entry = {
        "p_value": _rounded(test.p_value),
        "inside_band": test.inside_band,
        "threshold": _rounded(test.threshold),
        "realizations": len(test.quantiles),
        "p_values": {name: _rounded(p) for name, p in test.p_values.items()}
        | ({"paired": _rounded(paired.p_value)} if paired else {}),
        "bias_sigma": _rounded(test.bias_sigma),
        "width_ratio": _rounded(test.width_ratio),
        "shapes": list(test.shapes),
        "coverage": {str(size): _rounded(share) for size, share in test.coverage.items()},
    }
    entry |= {"paired_bias_sigma": _rounded(paired.bias_sigma)} if paired else {}
    return entry | ({"read_as": test.cells.description} if test.cells else {})


def _rounded(value: float | None) -> float | None:
    """A value to six digits, so that the file does not change with the last bits of the arithmetic."""
    return float(f"{value:.6g}") if value is not None and np.isfinite(value) else None
