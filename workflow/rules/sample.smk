# Sampling. The key in a result's path stands for all that it depends on, so the inputs' dates do not count.


# One chain, or one fixed k, of one realization. It leaves an empty file if the realization has failed.
rule task:
    input:
        ancient(RUN.task_inputs),
    output:
        touch(r"{folder}/work/{key}/parts/{realization}-{task,\d+}.part"),
    log:
        "{folder}/work/jobs/{key}/parts/{realization}-{task}.log",
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=RUN.doubling(lambda schedule, _: schedule.task_minutes()),
        mem_mb=RUN.doubling(lambda schedule, _: cost.fit_mb(schedule.plan)),
        attempt=lambda wildcards, attempt: attempt,
    shell:
        script("task")
        + " {wildcards.folder:q}/work/{wildcards.key} {wildcards.realization} {wildcards.task}"
        " {resources.attempt} 2> {log:q}"


# The archive of one realization, from its tasks; or the whole fits of a batch, and the list of their archives.
rule fit:
    input:
        ancient(RUN.fit_inputs),
    output:
        "{folder}/work/{key}/{result}",
    log:
        "{folder}/work/jobs/{key}/{result}.log",
    wildcard_constraints:
        result=r"fits/\d+/\d+\.zip|batches/\d+/\d+-\d+\.txt",
    priority: 1
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=RUN.doubling(lambda schedule, wildcards: schedule.fit_minutes(wildcards.result)),
        mem_mb=RUN.doubling(lambda schedule, _: cost.fit_mb(schedule.plan)),
        attempt=lambda wildcards, attempt: attempt,
    shell:
        script("fit") + " {wildcards.folder:q}/work/{wildcards.key} {wildcards.result} {resources.attempt}"
        " 2> {log:q}"
