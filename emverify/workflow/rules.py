"""What the Snakefile asks: which files a rule needs, and what a batch needs of the machine.

`emverify run` plans each round itself and passes `round=N`. Plain Snakemake passes `study=FILE`, and a
checkpoint plans each round.
"""

import itertools
import json
import os
import sys
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

from emverify.errors import EmverifyError, InputError
from emverify.solvers.files import write_whole
from emverify.workflow import slurm
from emverify.workflow.batches import Batch
from emverify.workflow.folder import CAD_FILES, REQUEST, Folder
from emverify.workflow.machine import Machine, memory_mb
from emverify.workflow.round import ATTEMPTS, JobRound

_RUN_VARIABLE = "EMVERIFY_RUN_FOLDER"  # how cluster jobs, which read the Snakefile again, find the run


class Rules:
    retries = ATTEMPTS - 1

    def __init__(self, config: dict[str, Any], workflow: Any, checkpoints: Any) -> None:
        self._workflow, self._checkpoints = workflow, checkpoints
        self._request: dict[str, Any] = {}
        self._planned_round = config.get("round")
        self._local = workflow.is_main_process and workflow.resource_settings.nodes is None
        self._round = cache(lambda number: JobRound(Path(self.folder), int(number)))
        if workflow.is_main_process and not self._local:
            from emverify.workflow.slurm_executor import use_slurm_executor  # only a cluster needs it

            use_slurm_executor()
        if self._planned_round is not None:
            self.folder = os.getcwd()
        elif workflow.is_main_process:
            self.folder = os.environ[_RUN_VARIABLE] = self._open_run(config)
        else:
            self.folder = os.environ[_RUN_VARIABLE]

    def _open_run(self, config: dict[str, Any]) -> str:
        """Check the study, lock the folder, and keep its text and files so that every rule sees the same ones."""
        # At the top, these would load numpy in every round of `emverify run`.
        from emverify.outputs.folder import StudyFile, retire_studies
        from emverify.study import SOLVER_CHOICES
        from emverify.study.reading import load_study

        try:
            words = self._workflow.config_settings.config_args
            file, out = (_path(key, config, words) for key in ("study", "out"))
        except InputError as error:
            print(error, file=sys.stderr)
            sys.exit(error.exit_status)
        folder = Folder(out.resolve())
        try:
            if "study" not in config:
                raise InputError("Name a study: snakemake --cores N --config study=FILE [out=DIR]")
            study = load_study(file)
            if (solver := config.get("solver", study.solver)) not in SOLVER_CHOICES:
                raise InputError(f"There is no solver {solver!r}. Use one of {', '.join(SOLVER_CHOICES)}.")
            self._lock = folder.lock(lambda line: print(line, file=sys.stderr))
        except EmverifyError as error:
            print(error, file=sys.stderr)
            retire_studies([StudyFile(file)], folder.out, "run")
            sys.exit(error.exit_status)
        self._request = {"text": study.text, "file_name": study.file_name, "solver": solver}
        run = folder.new_run()
        for each in study.cad_files:
            write_whole(run / CAD_FILES / each.name, each.content)
        return str(run)

    def _write_request(self) -> None:
        """Store the study and the machine. Snakemake chooses its executor only after it has read the Snakefile."""
        workflow, resources = self._workflow, self._workflow.resource_settings
        machine = Machine(resources.nodes or resources.cores or 1, cluster=not self._local)
        if machine.cluster and workflow.execution_settings:
            machine = replace(machine, latency=workflow.execution_settings.latency_wait)
            if workflow.executor_plugin and workflow.executor_plugin.name == "slurm":
                defaults = dict(each.partition("=")[::2] for each in resources.default_resources.args)
                partition = defaults.get("slurm_partition", "")
                machine = replace(machine, most_minutes=slurm.most_minutes(partition))
        write_whole(Path(self.folder, REQUEST), json.dumps(self._request | {"machine": asdict(machine)}))
        self._request = {}

    def targets(self, wildcards: Any) -> list[str]:
        return ["report.done"] if self._planned_round is None else self._done_files(self._planned_round)

    def batches_before(self, wildcards: Any) -> list[str]:
        if self._request:
            self._write_request()
        if (previous := int(wildcards.round) - 1) == 0:
            return []
        self._checkpoints.plan.get(round=previous)
        return self._done_files(previous)

    def last_plan(self, wildcards: Any) -> str:
        """The first plan that holds no job."""
        for number in itertools.count(1):
            plan: str = self._checkpoints.plan.get(round=number).output[0]
            if not self._done_files(number):
                break
        return plan

    def python(self, wildcards: Any) -> str:
        return sys.executable

    def priority(self, wildcards: Any) -> int:
        return len(self._round(wildcards.round).batches) - int(wildcards.batch)

    def threads(self, wildcards: Any) -> int:
        return self._batch(wildcards).threads

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        wanted = self._batch(wildcards).memory_at(attempt)
        return min(wanted, memory_mb()) if self._local else wanted

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return self._batch(wildcards).minutes_at(attempt)

    def attempt(self, wildcards: Any, attempt: int) -> int:
        return attempt

    def _batch(self, wildcards: Any) -> Batch:
        return self._round(wildcards.round).batches[int(wildcards.batch)]

    def _done_files(self, number: int) -> list[str]:
        return [f"rounds/{number}/{batch}.done" for batch in range(len(self._round(number).batches))]


def _path(key: str, config: dict[str, Any], words: list[str]) -> Path:
    """A path from `--config`, as it was typed. Snakemake would read `out=2.10` as the number 2.1."""
    value = config.get(key, "results" if key == "out" else "")
    if isinstance(value, str):
        return Path(value)
    typed = dict(word.partition("=")[::2] for word in words if word in sys.argv)
    if typed.get(key) or type(value) is int:
        return Path(typed.get(key) or str(value))
    raise InputError(
        f"`{key}` was read as {value!r}, which is not a path. Write it in quotes, or begin it with ./"
    )
