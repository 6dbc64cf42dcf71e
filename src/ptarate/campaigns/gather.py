"""From the realizations' archives to the files that users read."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from ptarate.base.errors import InputError
from ptarate.base.files import atomic, to_json, write_json, write_text
from ptarate.calibration.table import format_table, read_table
from ptarate.calibration.verdict import calibrate
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.records import stored_records, table_row
from ptarate.results.fit import read_members, write_members
from ptarate.results.layout import CALIBRATION, QUANTILES
from ptarate.results.records import RECORDS

_LATENCY_S = 90  # NFS may go on denying for a minute a file that another node has made


def gather(plan: Plan) -> None:
    """Write an ensemble's records, table and verdict. It opens one archive at a time, and reads no draws."""

    def rows(lines: IO[str]) -> Iterator[dict[str, Any]]:
        for record in stored_records(plan.work, range(plan.campaign.realizations)):
            lines.write(to_json(record, indent=None))
            yield table_row(record)

    _wait_for(plan, range(plan.campaign.realizations))
    with atomic(plan.folder / RECORDS) as scratch, scratch.open("w", encoding="utf-8") as lines:
        table = format_table(rows(lines))
    write_text(plan.folder / QUANTILES, table)
    write_json(plan.folder / CALIBRATION, calibrate(read_table(plan.folder / QUANTILES)).to_json())


def unpack(plan: Plan, realization: int, folder: Path) -> None:
    """Write one realization as a fit's folder."""
    _wait_for(plan, [realization])
    if plan.work.failure(realization).exists():
        (record,) = stored_records(plan.work, [realization])
        log = (plan.folder / record["log"]).resolve()
        raise InputError(f"The fit of realization {realization} failed: {record['reasons'][0]}. See {log}")
    write_members(folder, read_members(plan.work.archive(realization)))


def _wait_for(plan: Plan, realizations: Sequence[int]) -> None:
    """Snakemake waits for a batch's list of archives to show on this host, but not for the archives."""
    deadline_s = time.monotonic() + _LATENCY_S
    while unseen := set(realizations) - plan.work.finished() - plan.work.failed():
        if time.monotonic() > deadline_s:
            raise InputError(
                f"{plan.work.archive(min(unseen)).resolve()} is missing. Run the campaign again."
            )
        time.sleep(0.5)
