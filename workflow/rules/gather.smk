# From the work folder to the files that users read.


# An ensemble's table and verdict.
rule gather:
    input:
        RUN.gather_inputs,
    output:
        "{folder}/quantiles.csv",
        "{folder}/calibration.json",
        "{folder}/realizations.jsonl",
    log:
        "{folder}/logs/gather.log",
    wildcard_constraints:
        folder=one_of(ENSEMBLES),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        plan=RUN.plan_folder,
    shell:
        "{params.python} -m ptarate.campaigns gather {params.plan:q} 2> {log:q}"


# The folder of one fit of a chosen truth.
rule unpack:
    input:
        RUN.gather_inputs,
    output:
        "{folder}/fits/{realization}/summary.json",
        "{folder}/fits/{realization}/draws.parquet",
        "{folder}/fits/{realization}/sources.parquet",
    log:
        "{folder}/logs/unpack-{realization}.log",
    wildcard_constraints:
        folder=one_of(RUN.plans),
        realization=r"\d+",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=PYTHON,
        plan=RUN.plan_folder,
    shell:
        "{params.python} -m ptarate.campaigns gather {params.plan:q} --first {wildcards.realization} 2> {log:q}"
