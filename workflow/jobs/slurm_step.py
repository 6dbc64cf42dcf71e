"""The executor that starts a rule inside its Slurm job, extended so that any name of a folder reaches the rule."""

import ast
import re
import shlex
import sys
from contextlib import suppress
from typing import Any

import snakemake_executor_plugin_slurm_jobstep as plugin
from snakemake_executor_plugin_slurm_jobstep import ExecutorSettings, common_settings
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

__all__ = ["Executor", "ExecutorSettings", "common_settings", "register", "requoted"]

_PYTHON_STRING = r"""("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')(?=\s|$)"""
_SHELL_WORD = r"""(?:'[^']*'|"[^"]*"|[^\s'"])+"""


def register() -> None:
    """Serve as `--executor slurm-jobstep` in this job."""
    ExecutorPluginRegistry().register_plugin(plugin.__name__, sys.modules[__name__])


def requoted(command: str) -> str:
    """A job's command, with shell quoting where Snakemake has used `repr`, which a shell reads otherwise."""

    def word(match: re.Match[str]) -> str:
        with suppress(SyntaxError, ValueError):  # a word that is quoted for the shell already
            if match[1] and repr(text := ast.literal_eval(match[1])) == match[1]:
                return shlex.quote(text)
        return match[0]

    return re.sub(f"{_PYTHON_STRING}|{_SHELL_WORD}", word, command)


class Executor(plugin.Executor):
    def format_job_exec(self, job: Any) -> str:
        return requoted(super().format_job_exec(job))
