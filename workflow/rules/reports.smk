# Reports and their figures. They read stored results only, so a change of style reruns no sampler.

import ptarate

PLOTTING = code_in(Path(ptarate.__file__).with_name("reports"))
RESULTS = {folder: f"{folder}/calibration.json" for folder in RUN.ensembles}
RESULTS |= {folder: f"{folder}/summary.json" for folder in RUN.fits}
REPORTED = RESULTS | {folder: f"{folder}/study.csv" for folder in RUN.studies}
REPORTS = [f"{folder}/report.html" for folder in REPORTED]


# The report of one ensemble, fit or study, with the figures that apply to it.
rule folder_report:
    input:
        PLOTTING,
        lambda wildcards: REPORTED[wildcards.folder],
    output:
        report("{folder}/report.html", category="Reports", labels={"folder": "{folder}"}),
    log:
        "{folder}/logs/report.log",
    wildcard_constraints:
        folder=one_of(REPORTED),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        script("folder_report") + " {wildcards.folder:q} 2> {log:q}"


# One of those figures alone, when it is missing or forced.
rule folder_figure:
    input:
        ancient("{folder}/report.html"),
    output:
        multiext("{folder}/figures/{name}", ".png", ".pdf", ".csv"),
    log:
        "{folder}/logs/figure-{name}.log",
    wildcard_constraints:
        folder=one_of(REPORTED),
        name=r"\w+",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        script("folder_figure") + " {wildcards.folder:q} {wildcards.name} 2> {log:q}"
