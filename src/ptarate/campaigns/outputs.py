"""Taking an output folder for a run, and losing nothing that was in it."""

import logging
import shutil
from pathlib import Path
from typing import Any

from ptarate.base.errors import InputError
from ptarate.base.lock import lock_path
from ptarate.campaigns import keys
from ptarate.campaigns.plan import Plan
from ptarate.results.fit import FIT_FILES
from ptarate.results.layout import CALIBRATION, CAMPAIGN, QUANTILES, Work
from ptarate.results.manifest import MANIFEST, read_manifest
from ptarate.results.records import RECORDS

TABLES = (QUANTILES, CALIBRATION, RECORDS)
# The manifest moves last: until it has, a run that was cut short finds the change again.
_OUTPUTS = (
    *TABLES,
    CAMPAIGN,
    "fits",
    "figures",
    "report.html",
    *(n for n in FIT_FILES if n != MANIFEST),
    MANIFEST,
)


def earlier_manifest(folder: Path, kind: str) -> dict[str, Any] | None:
    """The manifest of the folder's last run. Raises InputError if it cannot take this kind of output."""
    if blocked := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{blocked} is a file, so the output cannot go into {folder}. Choose a folder.")
    if not (folder / MANIFEST).exists():
        # Git keeps the paper's verdicts in results/, with no manifest.
        others = [name for name in _OUTPUTS if name != CALIBRATION and (folder / name).exists()]
        if others and kind != "data" and not lock_path(folder).exists():
            raise InputError(f"{folder / others[0]} would be replaced by the output. Choose another folder.")
        return None
    manifest = read_manifest(folder)
    if manifest["kind"] != kind:
        raise InputError(
            f"{folder} already holds ptarate's {manifest['kind']} output. Choose another folder."
        )
    return manifest


def is_superseded(plan: Plan, earlier: dict[str, Any]) -> bool:
    """Whether the outputs belong to other settings, or are all that is left of their realizations."""
    return earlier["key"] != plan.key or not plan.work.root.exists()


def notice_of_change(plan: Plan, earlier: dict[str, Any]) -> str:
    if earlier["key"] == plan.key:
        return f"{plan.name}: work/ is gone, so the run starts afresh. The earlier outputs go to previous/."
    try:
        names = keys.changed(Plan.load(Work(plan.folder, earlier["key"]).root).settings, plan.settings)
    except (OSError, ValueError):
        names = []
    return (
        f"{plan.name}: {', '.join(names) or 'the settings'} changed. Nothing is deleted: "
        f"the earlier outputs go to {_previous(plan, earlier).resolve()}, and their realizations "
        "serve again if you go back to those settings."
    )


def set_aside(plan: Plan, earlier: dict[str, Any]) -> None:
    """Move the outputs of other settings out of the way."""
    logging.getLogger("ptarate").warning(notice_of_change(plan, earlier))
    previous = _previous(plan, earlier)
    previous.mkdir(parents=True, exist_ok=True)
    for name in _OUTPUTS:
        if (plan.folder / name).exists():
            if (previous / name).is_dir():
                shutil.rmtree(previous / name)
            (plan.folder / name).replace(previous / name)


def _previous(plan: Plan, earlier: dict[str, Any]) -> Path:
    return plan.folder / "previous" / earlier["key"]
