# What all the rules share.

from workflow.jobs import cost
from workflow.jobs.commands import script
from workflow.jobs.run import Run, code_in, one_of

RUN = Run(workflow, config)
ENVIRONMENT = str(Path(workflow.basedir, "environment.yml"))

ENSEMBLE_FILES = ["calibration.json", "quantiles.csv", "realizations.jsonl"]
FIT_FILES = ["summary.json", "draws.parquet", "sources.parquet", "truth.json", "manifest.json"]


wildcard_constraints:
    key=r"[0-9a-f]{12}",
    realization=r"\d+",
