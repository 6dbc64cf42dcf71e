"""Where Snakemake's defaults do not suit this workflow. Changes to its internals are all here."""

import shlex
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
