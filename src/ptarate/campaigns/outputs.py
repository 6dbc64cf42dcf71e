"""Taking an output folder for a run, and losing nothing that was in it."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from ptarate.base.errors import InputError
from ptarate.base.files import PARTIAL, write_json, write_text
from ptarate.base.lock import lock_path
from ptarate.campaigns import keys
from ptarate.campaigns.plan import Plan
from ptarate.results.fit import FIT_FILES
from ptarate.results.layout import CALIBRATION, CAMPAIGN, QUANTILES, STUDY, Work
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
STUDY_OUTPUTS = (STUDY, "figures", "report.html", MANIFEST)


def earlier_manifest(folder: Path, kind: str) -> dict[str, Any] | None:
    """The manifest of the folder's last run. Raises InputError if it cannot take this kind of output."""
    if blocked := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{blocked} is a file, so the output cannot go into {folder}. Choose a folder.")
    if not (folder / MANIFEST).exists():
        others = [name for name in (*_OUTPUTS, *[STUDY] * (kind == "study")) if (folder / name).exists()]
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
    if earlier["key"] != plan.key or not plan.work.root.exists():
        return True
    return (plan.folder / RECORDS).exists() and not (plan.work.finished() or plan.work.failed())


def notice_of_change(plan: Plan, earlier: dict[str, Any]) -> str:
    previous = _place_for(plan.folder, earlier["key"], _OUTPUTS).resolve()
    if earlier["key"] == plan.key:
        return (
            f"{plan.name}: the fits in work/ are gone, so the run starts afresh. "
            f"The earlier outputs go to {previous}."
        )
    try:
        names = keys.changed(Plan.load(Work(plan.folder, earlier["key"]).root).settings, plan.settings)
    except (OSError, ValueError):
        names = []
    return (
        f"{plan.name}: {', '.join(names) or 'the settings'} changed. Nothing is deleted: "
        f"the earlier outputs go to {previous}, and their realizations "
        "serve again if you go back to those settings."
    )


def set_aside(plan: Plan, earlier: dict[str, Any]) -> None:
    """Move the outputs of other settings out of the way."""
    move_to_previous(plan.folder, earlier["key"], _OUTPUTS)


def move_to_previous(folder: Path, key: str, names: Sequence[str]) -> Path:
    """Move those of these files that exist to previous/<key>, or else to <key>-2 and so on, and say where."""
    previous = _place_for(folder, key, names)
    previous.mkdir(parents=True, exist_ok=True)
    for name in names:
        if (folder / name).exists():
            (folder / name).replace(previous / name)
    return previous


def ready_folder(plan: Plan, is_current: bool) -> None:
    """Ready a locked folder for a campaign's jobs. `is_current`: its outputs are those of this plan already."""
    if (earlier := earlier_manifest(plan.folder, "campaign")) and is_superseded(plan, earlier):
        set_aside(plan, earlier)
    for directory in {plan.work.root, plan.parts.root, plan.tables}:
        plan.save(directory)
    if is_current:
        return
    stale = [plan.folder / name for name in TABLES]
    for realization in plan.work.failed().intersection(range(plan.campaign.realizations)):
        stale += [plan.work.archive(realization), plan.work.failure(realization)]
    stale += [part for part in plan.parts.root.glob("parts/*.part") if not part.stat().st_size]
    for path in (*stale, *plan.work.root.rglob(f"{PARTIAL}*")):
        path.unlink(missing_ok=True)
    config = plan.campaign.model_dump(mode="json")
    write_text(plan.folder / CAMPAIGN, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
    write_json(plan.folder / MANIFEST, plan.manifest("campaign"))


def _place_for(folder: Path, key: str, names: Sequence[str]) -> Path:
    """The first folder in which they would replace nothing. A move that was cut short goes on in its own."""
    moving = [name for name in names if (folder / name).exists()]
    places = (folder / "previous" / (key if number == 1 else f"{key}-{number}") for number in count(1))
    return next(place for place in places if not any((place / name).exists() for name in moving))
