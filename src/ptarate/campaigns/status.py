"""How far a campaign has come, read from its folder alone."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ptarate.base.errors import InputError
from ptarate.base.files import disk_time_s
from ptarate.base.lock import Holder, live_holder
from ptarate.base.terminal import duration
from ptarate.calibration.table import QuantileTable
from ptarate.calibration.verdict import Calibration, calibrate
from ptarate.campaigns.records import stored_records, table_row
from ptarate.config.sweep import describe
from ptarate.results.layout import STUDY, Work
from ptarate.results.manifest import MANIFEST, read_manifest
from ptarate.results.records import RECORDS, Record, read_records

_LISTED = 10


@dataclass(frozen=True)
class Status:
    name: str
    counts: dict[str, int]  # done (converged or not), unconverged, failed, running, waiting
    holder: Holder | None
    seconds_left: float | None  # at the pace of the live run
    cpu_seconds_left: float | None
    failures: list[str]
    calibration: Calibration | None

    def text(self) -> str:
        total = sum(self.counts.values()) - self.counts["unconverged"]
        counts = ", ".join(f"{count} {state}" for state, count in self.counts.items())
        lines = [f"{self.name}: {total} realizations: {counts}", self._outlook(), *self.failures[:_LISTED]]
        if self.calibration:
            lines += ["", "Calibration so far", self.calibration.summary()]
        return "\n".join(lines)

    def _outlook(self) -> str:
        if self.holder:
            left = "not yet known" if self.seconds_left is None else f"about {duration(self.seconds_left)}"
            return f"Running as process {self.holder.pid} on {self.holder.host}. Time left: {left}."
        if not self.counts["waiting"]:
            return "Finished."
        left = (
            f" Time left: about {duration(self.cpu_seconds_left)} on one core."
            if self.cpu_seconds_left
            else ""
        )
        return f"Not running. The same command goes on from here.{left}"


def status_text(folder: Path) -> str:
    """A campaign's status, or a line on each combination of a study."""
    manifest = read_manifest(folder)
    if manifest["kind"] != "study":
        return read_status(folder).text()
    lines, ended, total = [], 0, sum(each["realizations"] for each in manifest["combinations"])
    for each in manifest["combinations"]:
        place, state = folder / each["folder"], "waiting"
        if (place / MANIFEST).exists() and read_manifest(place)["key"] == each["key"]:
            status = read_status(place)
            ended += status.counts["done"] + status.counts["failed"]
            state = ", ".join(f"{count} {name}" for name, count in status.counts.items() if count)
            if status.calibration:
                is_over = not (status.counts["waiting"] or status.counts["running"])
                state += f"; {status.calibration.verdict}" + " so far" * (not is_over)
        lines.append(f"{describe(each['values'])}: {state}")
    outlook = "Finished." if (folder / STUDY).exists() else "Not running. The same command goes on from here."
    if holder := live_holder(folder):
        outlook = f"Running as process {holder.pid} on {holder.host}."
    return "\n".join([f"{manifest['name']}: {ended} of {total} fits have ended.", outlook, "", *lines])


def read_status(folder: Path) -> Status:
    manifest = read_manifest(folder)
    if manifest["kind"] != "campaign":
        raise InputError(f"{folder} holds ptarate's {manifest['kind']} output, and not a campaign.")
    work, holder = Work(folder, manifest["key"]), live_holder(folder)
    wanted = set(range(manifest["config"]["realizations"]))
    finished = work.finished() & wanted
    gathered = (folder / RECORDS).exists()
    records = (
        read_records(folder)
        if gathered
        else stored_records(work, sorted(finished | (work.failed() & wanted)))
    )
    rows, failures, cpu_s = _digest(records, folder)
    states, left = Counter(row["status"] for row in rows), wanted - {row["realization"] for row in rows}
    done, running = len(rows) - states["failed"], len(work.started() & left) if holder else 0
    counts = {"done": done, "unconverged": states["unconverged"], "failed": states["failed"]}
    is_judged = done and manifest["config"]["injection"] is None
    return Status(
        name=manifest["name"],
        counts=counts | {"running": running, "waiting": len(left) - running},
        holder=holder,
        seconds_left=holder and seconds_left(work, finished, len(left), holder.since_s),
        cpu_seconds_left=cpu_s * len(left) / done if done else None,
        failures=failures,
        calibration=calibrate(QuantileTable.from_rows(rows)) if is_judged else None,
    )


def _digest(records: Iterable[Record], folder: Path) -> tuple[list[Record], list[str], float]:
    """The table's rows, a line on each failure, and the CPU time spent."""
    rows, failures, cpu_s = [], [], 0.0
    for record in records:
        rows.append(table_row(record))
        cpu_s += record["cpu_s"]
        if record["status"] == "failed":
            cause = f"{record['reasons'][0]} ({folder / record['log']})"
            failures.append(f"Realization {record['realization']} failed: {cause}")
    return rows, failures, cpu_s


def seconds_left(work: Work, finished: Iterable[int], left: int, since_s: float) -> float | None:
    """At the pace since this run's first result, so that compiling and queueing before it do not count."""
    times_s = [at_s for i in finished if (at_s := work.archive(i).stat().st_mtime) > since_s]
    if len(times_s) < 2:
        return None
    # Where each node dates its own files, they may lie ahead of this host's clock.
    return left * (max(disk_time_s(work.root), *times_s) - min(times_s)) / (len(times_s) - 1)
