# What all the rules share.

import os
import shlex
import sys

from workflow.jobs import cost
from workflow.jobs.run import Run, code_in, one_of

RUN = Run(workflow, config)
ENVIRONMENT = str(Path(workflow.basedir, "environment.yml"))

# `{SCRIPTS}.fit` runs workflow/scripts/fit.py with this Python.
IMPORT_PATH = os.pathsep.join(filter(None, [str(workflow.basedir), os.environ.get("PYTHONPATH")]))
SCRIPTS = f"PYTHONPATH={shlex.quote(IMPORT_PATH)} {shlex.quote(sys.executable)} -P -m workflow.scripts"

ENSEMBLE_FILES = ["calibration.json", "quantiles.csv", "realizations.jsonl"]
FIT_FILES = ["summary.json", "draws.parquet", "sources.parquet", "truth.json", "manifest.json"]


wildcard_constraints:
    key=r"[0-9a-f]{12}",
    realization=r"\d+",
