# Calibration campaigns and fits. config/README.md has the settings; docs/clusters.md has the use on Slurm.

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

if "campaign" not in config:

    configfile: Path(workflow.basedir, "config", "config.yaml")


include: "workflow/rules/common.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/sample.smk"
include: "workflow/rules/gather.smk"
include: "workflow/rules/reports.smk"
include: "workflow/rules/paper.smk"


rule all:
    default_target: True
    input:
        RUN.targets,
        [f"{folder}/{name}" for folder in RUN.ensembles for name in ENSEMBLE_FILES],
        [f"{folder}/{name}" for folder in RUN.fits for name in FIT_FILES],
        [f"{folder}/study.csv" for folder in RUN.studies],
        REPORTS,
        PAPER_FILES,


onstart:
    RUN.start()


onsuccess:
    RUN.succeed(summarize="out" not in config)


onerror:
    RUN.end()
