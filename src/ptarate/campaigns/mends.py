"""Where Snakemake's defaults do not suit this workflow. Changes to its internals are all here."""

import logging
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def quote_for_the_shell() -> None:
    """Executors quote a job's arguments with `repr`, which breaks on a path with both kinds of quote."""
    from snakemake_interface_executor_plugins import utils

    original = utils.format_cli_value

    def format_cli_value(value: Any, quote: bool = False, base64_encode: bool = False) -> str:
        if isinstance(value, str) and quote and not base64_encode and not utils.is_quoted(value):
            return shlex.quote(value)
        return original(value, quote, base64_encode)

    utils.format_cli_value = format_cli_value


def resume_without_flags(workflow: Any) -> None:
    """Let the same command go on after a kill, without `--unlock` and `--rerun-incomplete`.

    Each output folder has a lock of its own, which knows a dead run from a live one. A job's list of inputs
    shrinks as realizations finish, which is no reason to run it again.
    """
    from snakemake.settings.enums import RerunTrigger

    settings = workflow.dag_settings
    settings.force_incomplete = True
    settings.rerun_triggers = frozenset(settings.rerun_triggers) - {RerunTrigger.INPUT}
    workflow.persistence.lock = workflow.persistence.noop


def brief_when_quiet(workflow: Any) -> None:
    """Under `--quiet rules progress`, drop the chatter that is left, but say why a job failed."""
    from snakemake.logging import logger
    from snakemake.settings.enums import Quietness

    def is_shown(record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        if event == "job_error":
            _explain(vars(record)["rule_name"], [Path(log) for log in vars(record)["log"]])
        chatter = record.levelno < logging.WARNING and event in ("", "job_started")
        return not chatter and not str(record.msg).startswith("RuleException")

    if {Quietness.RULES, Quietness.PROGRESS} <= set(workflow.output_settings.quiet or ()):
        logger.addFilter(is_shown)


def _explain(rule: str, logs: list[Path]) -> None:
    for log in logs:
        lines = log.read_text(errors="replace").splitlines() if log.exists() else []
        cause = f"{lines[-1]} ({log.resolve()})" if lines else "it was killed, or could write no log."
        logging.getLogger("ptarate").warning("A %s job failed: %s", rule, cause)


def force(workflow: Any, files: Iterable[str]) -> None:
    """Have these outputs made again. Snakemake would keep them, since a missing marker is no reason to it."""
    workflow.dag.forcefiles.update(files)
