"""Snakemake's executor for Slurm, changed where it would wait for ever or fail to start a job."""

import os
import shlex
import time
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from snakemake_executor_plugin_slurm import Executor
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from emverify.workflow import slurm

SILENCE_SECONDS = 1800.0  # a controller may restart, and its jobs run on meanwhile
SECOND_LOOK_SECONDS = 5
_FINDS_THE_CLUSTER = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class Watch:
    """Asks the queue about the jobs that the plugin takes for running.

    The plugin takes for running any job whose state it does not know, such as `CANCELLED by 1000` or `PREEMPTED`,
    any that `sacct` does not list, and any that can never start.
    """

    def __init__(self) -> None:
        self._silent_since: float | None = None
        self.suspects: set[str] = set()

    def ends(self, jobs: list[str], cluster: str | None = None) -> dict[str, str | None]:
        """The jobs that are over, each with its fault. With None, its output files must tell."""
        try:
            queue = slurm.queue(cluster)
        except slurm.NoAnswer as error:
            self._silent_since = self._silent_since or time.monotonic()
            is_hopeless = time.monotonic() - self._silent_since >= SILENCE_SECONDS
            return dict.fromkeys(jobs, f"unknown. {error}") if is_hopeless else {}
        self._silent_since = None
        over: dict[str, str | None] = {}
        for job in jobs:
            listed = queue.get(job)
            if listed is None or listed.state == "COMPLETED" or listed.fault:
                over[job] = listed.fault if listed else None
        # Only the second sighting counts: Slurm may be about to requeue the job.
        confirmed = {job: fault for job, fault in over.items() if job in self.suspects}
        self.suspects = self.suspects.difference(jobs) | over.keys() - confirmed.keys()
        return confirmed


class SlurmExecutor(Executor):  # type: ignore[misc]
    def __init__(self, workflow: Any, logger: Any) -> None:
        if "SLURM_JOB_ID" in os.environ:  # the plugin would drop every one of these variables
            for name in list(os.environ):
                if name.startswith("SLURM_") and name not in _FINDS_THE_CLUSTER:
                    del os.environ[name]
        self._watch = Watch()
        super().__init__(workflow, logger)

    def get_python_executable(self) -> str:
        return shlex.quote(super().get_python_executable())

    def get_snakefile(self) -> Path:
        return Path(super().get_snakefile())  # only a Path is quoted by the shell's rules

    def additional_general_args(self) -> str:
        """A batch is one process, and needs no `srun`, which the plugin would start without SLURM_CONF."""
        return str(super().additional_general_args()) if self.array_jobs else ""

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        by_cluster: dict[str | None, dict[str, Any]] = {}
        async for info in super().check_active_jobs(active_jobs):
            names = (info.job.resources.get(key) for key in ("cluster", "clusters", "slurm_cluster"))
            by_cluster.setdefault(next(filter(None, names), None), {})[info.external_jobid] = info
        for cluster, jobs in by_cluster.items():
            ends = self._watch.ends(list(jobs), cluster)
            if self._watch.suspects & jobs.keys():
                self.next_seconds_between_status_checks = SECOND_LOOK_SECONDS
            for job, info in jobs.items():
                if job not in ends:
                    yield info
                elif fault := ends[job]:
                    slurm.cancel(job, cluster=cluster)  # so that it never runs beside its retry
                    self.report_job_error(info, msg=f"SLURM-job '{job}' failed, SLURM status is: '{fault}'. ")
                else:
                    self.report_job_success(info)


def use_slurm_executor() -> None:
    """Call while the Snakefile is read, which is before Snakemake makes its executor."""
    ExecutorPluginRegistry().get_plugin("slurm").executor = SlurmExecutor
