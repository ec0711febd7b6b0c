# Solve in rounds until no case wants a finer mesh, then judge and report:
#
#     snakemake --cores N --config study=FILE [out=DIR] [solver=NAME]

from emverify.workflow.rules import Rules

RUN = Rules(config, workflow, checkpoints)


workdir: RUN.folder


localrules:
    plan,
    report,


wildcard_constraints:
    round=r"\d+",
    batch=r"\d+",


rule all:
    input:
        RUN.targets,


checkpoint plan:
    input:
        RUN.batches_before,
    output:
        "rounds/{round}/plan.json",
    log:
        "logs/plan-{round}.log",
    params:
        python=RUN.python,
    shell:
        "{params.python:q} -m emverify.workflow plan {wildcards.round} 2>&1 | tee {log}"


rule solve:
    output:
        touch("rounds/{round}/{batch}.done"),
    log:
        "logs/solve-{round}-{batch}.log",
    priority: RUN.priority
    retries: RUN.retries
    threads: RUN.threads
    resources:
        mem_mb=RUN.memory_mb,
        runtime=RUN.minutes,
        attempt=RUN.attempt,
    params:
        python=RUN.python,
    shell:
        "exec {params.python:q} -m emverify.workflow solve"
        " {wildcards.round} {wildcards.batch} {threads} {resources.attempt} $PPID >{log} 2>&1"


rule report:
    input:
        RUN.last_plan,
    output:
        touch("report.done"),
    log:
        "logs/report.log",
    params:
        python=RUN.python,
    shell:
        "{params.python:q} -m emverify.workflow report 2>&1 | tee {log}"
