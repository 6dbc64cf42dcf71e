# From the realizations' archives to the files that users read.


# An ensemble's table and verdict.
rule gather:
    input:
        RUN.gather_inputs,
    output:
        [f"{{folder}}/{name}" for name in ENSEMBLE_FILES],
    log:
        "{folder}/logs/gather.log",
    wildcard_constraints:
        folder=one_of(RUN.ensembles),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        key=RUN.key,
        realizations=RUN.realizations,  # so that a change of size makes the table again
    shell:
        script("gather") + " {wildcards.folder:q} {params.key} 2> {log:q}"


# The folder of one fit of a chosen truth.
rule unpack:
    input:
        RUN.unpack_inputs,
    output:
        [f"{{folder}}/fits/{{realization}}/{name}" for name in FIT_FILES],
    log:
        "{folder}/logs/unpack-{realization}.log",
    wildcard_constraints:
        folder=one_of(RUN.schedules),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        key=RUN.key,
    shell:
        script("unpack") + " {wildcards.folder:q} {params.key} {wildcards.realization} 2> {log:q}"


# The table of a study, with a row for each combination of its sweep.
rule study_table:
    input:
        RUN.study_inputs,
    output:
        "{study}/study.csv",
    log:
        "{study}/logs/study.log",
    wildcard_constraints:
        study=one_of(RUN.studies),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        key=RUN.study_key,
    shell:
        script("study") + " {wildcards.study:q} 2> {log:q}"


# It makes that table again where the study has changed, even if no fit is new.
rule study_changed:
    output:
        touch("{study}/work/jobs/changed-{key}"),
    log:
        "{study}/work/jobs/changed-{key}.log",
    localrule: True
