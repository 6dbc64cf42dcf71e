"""`snakemake --logger ptarate`: only warnings and errors, and one line on why a job failed."""

import logging
import sys
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def emit(self, record: logging.LogRecord) -> None:
        details = vars(record)
        if str(details.get("event")) == "job_error":
            for log in map(Path, details["log"]):
                lines = log.read_text(errors="replace").splitlines() if log.exists() else []
                cause = f"{lines[-1]} ({log.resolve()})" if lines else "it was killed, or could write no log."
                print(f"A {details['rule_name']} job failed: {cause}", file=sys.stderr)
        elif record.levelno >= logging.WARNING and not str(record.msg).startswith("RuleException"):
            print(record.getMessage(), file=sys.stderr)
