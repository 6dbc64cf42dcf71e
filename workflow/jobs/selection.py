"""Which campaigns a Snakemake run covers, from its `config`."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from ptarate.base.errors import InputError
from ptarate.base.files import expand_home
from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.limits import open_checked
from ptarate.campaigns.outputs import earlier_manifest
from ptarate.campaigns.plan import Plan
from ptarate.config.load import merge
from ptarate.model.settings import load_campaign
from workflow.jobs.batches import Scheduler
from workflow.jobs.schedule import Schedule

RESULTS = Path("results")
_KEYS = ("campaigns", "campaign", "out", "realizations", "realizations_per_job", "overrides")
_TAKEN = ("figures", "crosscheck", "faults", "logs")  # other folders of results/


def select_schedules(config: Mapping[str, Any], limits: Any) -> dict[str, Schedule]:
    """Each campaign's jobs, by its output folder. `limits` holds Snakemake's `--jobs` and `--cores`."""
    scheduler = Scheduler.cluster(limits.nodes) if limits.nodes else Scheduler.local(limits.cores or 1)
    schedules = {str(plan.folder): Schedule(plan, scheduler) for plan in _plans(config)}
    for schedule in schedules.values():
        schedule.announce()
    return schedules


def _plans(config: Mapping[str, Any]) -> list[Plan]:
    for key in sorted(config.keys() - set(_KEYS)):
        nearest = difflib.get_close_matches(key, _KEYS, n=1, cutoff=0)[0]
        raise InputError(
            f"--config: unknown key {key}. Did you mean {nearest}? Others go in a campaign file."
        )
    if "campaign" in config:
        return [_plan(_path(str(config["campaign"])), config)]
    names = config["campaigns"]
    names = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
    return [_plan(workflow_folder() / "config" / "campaigns" / f"{name}.yaml", config) for name in names]


def _path(name: str) -> Path:
    """A path, or the file: URL that `ptarate run` gives."""
    if name.startswith("file://"):
        return Path(os.fsdecode(unquote_to_bytes(name.removeprefix("file://"))))
    return expand_home(name)


def _plan(path: Path, config: Mapping[str, Any]) -> Plan:
    name = path.stem
    overrides = {key: config[key] for key in ("realizations_per_job",) if key in config}
    overrides = merge(config.get("overrides", {}).get(name, {}), overrides)
    campaign = load_campaign(path, overrides)
    if campaign.injection is None and "realizations" in config:
        campaign = load_campaign(path, overrides | {"realizations": config["realizations"]})
    if "out" in config:
        folder, cache = Path(str(config["out"])), None
    elif name in _TAKEN or set(name) & set("{}"):
        raise InputError(f"{path}: a folder of results/ cannot have this name. Rename the file.")
    else:
        folder, cache = RESULTS / name, RESULTS / ".tables"
    earlier_manifest(folder, "campaign")
    return Plan.make(open_checked(campaign), folder, name, cache)
