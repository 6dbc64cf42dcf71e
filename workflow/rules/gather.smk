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
