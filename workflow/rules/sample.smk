# Sampling. A job's output is an empty marker: its results go to the campaign's work folder.


# One chain, or one fixed k, of one realization.
rule task:
    input:
        RUN.task_inputs,
    output:
        touch(r"{folder}/work/jobs/{key,\w+}/task-{realization,\d+}-{task,\d+}"),
    log:
        "{folder}/work/jobs/{key}/task-{realization}-{task}.log",
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=RUN.resource("task_minutes"),
        mem_mb=RUN.resource("fit_mb"),
        attempt=lambda wildcards, attempt: attempt,
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ptarate.campaigns sample {wildcards.folder:q}/work/{wildcards.key} --task {wildcards.task}"
        " --first {wildcards.realization} --last {wildcards.realization} --attempt {resources.attempt} 2> {log:q}"


# Combine the tasks of one realization, extending them until they agree; or do the whole fits of a batch.
rule fit:
    input:
        RUN.fit_inputs,
    output:
        touch(r"{folder}/work/jobs/{key,\w+}/fit-{first,\d+}-{last,\d+}"),
    log:
        "{folder}/work/jobs/{key}/fit-{first}-{last}.log",
    priority: 1
    retries: RUN.retries
    conda:
        ENVIRONMENT
    resources:
        runtime=RUN.resource("fit_minutes"),
        mem_mb=RUN.resource("fit_mb"),
        attempt=lambda wildcards, attempt: attempt,
    params:
        python=PYTHON,
    shell:
        "{params.python} -m ptarate.campaigns sample {wildcards.folder:q}/work/{wildcards.key}"
        " --first {wildcards.first} --last {wildcards.last} --attempt {resources.attempt} 2> {log:q}"
