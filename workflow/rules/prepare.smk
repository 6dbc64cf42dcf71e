# What is done once, before any sampling.


# Build what all realizations share. Campaigns on one array and noise model share it too.
# `update` leaves in place an index that another run has written meanwhile, and whose jobs need it.
rule tables:
    input:
        RUN.no_inputs,
    output:
        update("{tables}/index.json"),
    log:
        "{tables}/build.log",
    wildcard_constraints:
        tables=r".*tables/[0-9a-f]{12}",
    priority: 2
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=RUN.doubling(lambda schedule, _: cost.tables_minutes(schedule.plan)),
        mem_mb=RUN.doubling(lambda schedule, _: cost.tables_mb(schedule.plan)),
    shell:
        script("tables") + " {wildcards.tables:q} 2> {log:q}"


# Compile a population's kernels. They go to the user's cache, where other campaigns find them.
rule kernels:
    input:
        RUN.no_inputs,
    output:
        temp(touch("{folder}/work/{key}/kernels")),
    log:
        "{folder}/work/jobs/{key}/kernels.log",
    priority: 3
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=RUN.doubling(lambda schedule, _: cost.KERNELS_MINUTES),
        mem_mb=RUN.doubling(lambda schedule, _: cost.fit_mb(schedule.plan)),
    shell:
        script("kernels") + " {wildcards.folder:q}/work/{wildcards.key} 2> {log:q}"
