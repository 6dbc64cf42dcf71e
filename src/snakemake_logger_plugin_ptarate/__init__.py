"""`snakemake --logger ptarate`: only warnings and errors, and one line on why a job failed."""

import logging
import sys
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase

# What Snakemake adds after the line that gives the cause.
_NO_NEWS = ("RuleException", "Cannot restore", "Exiting because", "WorkflowError:\nAt least one job")


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        details = vars(record)
        if str(details.get("event")) == "job_error":
            causes = [cause for log in details["log"] if (cause := _last_line(Path(log)))]
            if details["aux"].get("external_jobid"):  # what the cluster says of it
                causes += details["rule_msg"].splitlines()[:1]
            cause = " ".join(causes) or "it was killed, or could write no log."
            print(f"A {details['rule_name']} job failed: {cause}", file=sys.stderr)
        elif record.levelno >= logging.WARNING and not str(record.msg).startswith(_NO_NEWS):
            print(record.getMessage().replace("WorkflowError:\n", "Error: "), file=sys.stderr)


def _last_line(log: Path) -> str:
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    return f"{lines[-1]} ({log.resolve()})" if lines else ""
