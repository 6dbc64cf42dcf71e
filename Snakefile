# Calibration campaigns and fits. config/README.md has the settings; docs/clusters.md has the use on Slurm.

import shlex
import sys
from pathlib import Path

from snakemake.utils import min_version

from ptarate.campaigns.workflow import Run, one_of

min_version("9.27")

if "campaign" not in config:

    configfile: Path(workflow.basedir, "config", "config.yaml")


RUN = Run(workflow, config)
PYTHON = f"{shlex.quote(sys.executable)} -P"
ENVIRONMENT = str(Path(workflow.basedir, "environment.yml"))

ENSEMBLES = RUN.ensembles
FITS = list(RUN.fits)
PLANS = RUN.plans | RUN.fits
PAPER = RUN.covers_paper


include: "workflow/rules/prepare.smk"
include: "workflow/rules/sample.smk"
include: "workflow/rules/gather.smk"
include: "workflow/rules/figures.smk"


rule all:
    default_target: True
    input:
        [f"{folder}/calibration.json" for folder in ENSEMBLES],
        [f"{folder}/summary.json" for folder in FITS],
        FIGURES,


onstart:
    RUN.start()


onsuccess:
    RUN.finish(summarize="out" not in config)
