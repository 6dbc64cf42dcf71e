# What is done once, before any sampling.


# Build what all realizations share. Campaigns on one array and noise model share it too.
rule tables:
    output:
        "{tables}/index.json",
    log:
        "{tables}/build.log",
    wildcard_constraints:
        tables=r".*tables/[0-9a-f]{12}",
    priority: 2
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=RUN.resource("tables_minutes"),
        mem_mb=RUN.resource("tables_mb"),
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ptarate.campaigns tables {wildcards.tables:q} 2> {log:q}"


# Compile a population's kernels into the user's cache, unless they are there.
rule kernels:
    output:
        touch(r"{folder}/work/jobs/{key,\w+}/kernels"),
    log:
        "{folder}/work/jobs/{key}/kernels.log",
    priority: 3
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=lambda wildcards, attempt: 10 * attempt,
        mem_mb=RUN.resource("fit_mb"),
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ptarate.campaigns kernels {wildcards.folder:q}/work/{wildcards.key} 2> {log:q}"
