"""Which campaigns a Snakemake run covers, from its `config`."""

import difflib
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote_to_bytes

from ptarate.base.errors import InputError
from ptarate.base.files import expand_home
from ptarate.base.terminal import duration
from ptarate.base.workflow_files import workflow_folder
from ptarate.campaigns.limits import open_checked
from ptarate.campaigns.outputs import earlier_manifest
from ptarate.campaigns.plan import Plan
from ptarate.campaigns.study import Study
from ptarate.config.load import merge
from ptarate.model.study import load_study
from workflow.jobs import cost
from workflow.jobs.batches import Scheduler, require_few
from workflow.jobs.schedule import Schedule

RESULTS = Path("results")
_KEYS = ("campaigns", "campaign", "out", "realizations", "realizations_per_job", "overrides")
_TAKEN = ("figures", "crosscheck", "faults", "logs")  # other folders of results/


def select_schedules(
    config: Mapping[str, Any], limits: Any, dry_run: bool = False
) -> tuple[dict[str, Schedule], dict[str, Study]]:
    """Each campaign's jobs, and each study, by output folder. `limits` holds Snakemake's `--jobs` and `--cores`."""
    scheduler = Scheduler.cluster(limits.nodes) if limits.nodes else Scheduler.local(limits.cores or 1)
    selected = _plans(config)
    studies = {str(each.folder): each for each in selected if isinstance(each, Study)}
    plans = [plan for each in selected for plan in (each.plans if isinstance(each, Study) else [each])]
    schedules = {str(plan.folder): Schedule(plan, scheduler) for plan in plans}
    for study in studies.values():
        require_few(sum(schedules[str(plan.folder)].batches.jobs for plan in study.plans))
    advised: set[str] = set()
    for schedule in schedules.values():
        schedule.announce(advised)
    if dry_run or studies:
        logging.getLogger("ptarate").info(_outlook(list(schedules.values()), scheduler))
    return schedules, studies


def _outlook(schedules: Sequence[Schedule], scheduler: Scheduler) -> str:
    """The number of fits that are left, and their likely cost."""
    total, left = sum(s.plan.campaign.realizations for s in schedules), sum(len(s.pending) for s in schedules)
    jobs = sum(s.batches.jobs for s in schedules)
    seconds = sum(len(s.pending) * s.batches.fit_s for s in schedules) + jobs * scheduler.overhead_s
    seconds += cost.REPORT_S * sum(
        bool(s.pending) if s.plan.is_ensemble else len(s.pending) for s in schedules
    )
    counted = f"{left:,} fit{'s' * (left != 1)} to run" + f" of {total:,}" * (left < total)
    among = f", in {len(schedules)} campaigns" * (len(schedules) > 1)
    return counted + among + (f": about {duration(seconds)} of CPU time." if left else ".")


def _plans(config: Mapping[str, Any]) -> list[Plan | Study]:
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


def _plan(path: Path, config: Mapping[str, Any]) -> Plan | Study:
    name = path.stem
    overrides = {key: config[key] for key in ("realizations_per_job",) if key in config}
    overrides = merge(config.get("overrides", {}).get(name, {}), overrides)
    combinations = load_study(path, overrides)
    if all(each.campaign.injection is None for each in combinations) and "realizations" in config:
        combinations = load_study(path, overrides | {"realizations": config["realizations"]})
    if "out" in config:
        folder, cache = Path(str(config["out"])), None
    elif name in _TAKEN or set(name) & set("{}"):
        raise InputError(f"{path}: a folder of results/ cannot have this name. Rename the file.")
    else:
        folder, cache = RESULTS / name, RESULTS / ".tables"
    if combinations[0].values:
        return Study.make(combinations, folder, name, cache)
    earlier_manifest(folder, "campaign")
    return Plan.make(open_checked(combinations[0].campaign), folder, name, cache)
