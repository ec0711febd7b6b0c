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

SILENCE_SECONDS = 1800.0  # how long Slurm may not answer; its jobs run on while a controller restarts
SECOND_LOOK_SECONDS = 5  # the wait before a job's end is confirmed
LONGEST_PAUSE_SECONDS = 180  # between two polls of the queue, as in the plugin
NOTICE_SECONDS = 60.0  # how long a job may seem stuck before the user is told
_FINDS_THE_CLUSTER = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")


class QueueWatch:
    """Asks the queue about the jobs, as the plugin's own view of them cannot be relied on.

    The plugin takes for running any job whose state it does not know, such as `CANCELLED by 1000` or `PREEMPTED`,
    any that `sacct` does not list, and any that can never start. It takes for over a job that Slurm is about to
    requeue, and every task of an array whose last task has ended.
    """

    def __init__(self) -> None:
        self._silent_since: float | None = None
        self._stuck_since: dict[tuple[str, str], float] = {}
        self.suspects: set[str] = set()  # jobs that one poll has shown as ended, which the next must confirm
        self.alive: set[str] = set()  # jobs that, at the last poll, Slurm ran or might still run
        self.notices: list[str] = []

    def ends(self, jobs: list[str], cluster: str | None = None) -> dict[str, str | None]:
        """The jobs that have ended, each with its fault. A fault of None leaves the output files to decide."""
        self.alive, self.notices = set(), []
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
            if listed is None or listed.is_over:
                over[job] = listed.fault if listed else None
            elif listed.may_be_stuck:
                self._notice(job, listed)
        # Only the second sighting counts: Slurm may be about to requeue the job.
        confirmed = {job: fault for job, fault in over.items() if job in self.suspects}
        self.suspects = self.suspects.difference(jobs) | over.keys() - confirmed.keys()
        self.alive = {
            job for job in jobs if job in queue and queue[job].state != "COMPLETED"
        } - confirmed.keys()
        return confirmed

    def _notice(self, job: str, listed: slurm.Queued) -> None:
        since = self._stuck_since.setdefault((job, listed.reason), time.monotonic())
        if time.monotonic() - since >= NOTICE_SECONDS:
            self.notices.append(
                f"Slurm keeps jobs waiting in partition {listed.partition}, for the reason {listed.reason}. That may "
                "pass, so the run waits. If it does not, interrupt the run, and check the partition and the account."
            )


class SlurmExecutor(Executor):  # type: ignore[misc]
    def __init__(self, workflow: Any, logger: Any) -> None:
        if "SLURM_JOB_ID" in os.environ:  # the plugin would drop every one of these variables
            for name in list(os.environ):
                if name.startswith("SLURM_") and name not in _FINDS_THE_CLUSTER:
                    del os.environ[name]
        for name in list(
            filter(slurm.CLIENT_DEFAULTS.fullmatch, os.environ)
        ):  # the plugin's own commands obey them
            del os.environ[name]
        self._watch = QueueWatch()
        self._reported: set[str] = set()
        super().__init__(workflow, logger)

    def get_python_executable(self) -> str:
        return shlex.quote(super().get_python_executable())

    def get_snakefile(self) -> Path:
        return Path(super().get_snakefile())  # only a Path is quoted by the shell's rules

    def additional_general_args(self) -> str:
        """A batch is one process, and needs no `srun`, which the plugin would start without SLURM_CONF."""
        return str(super().additional_general_args()) if self.array_jobs else ""

    def report_job_success(self, job_info: Any) -> None:
        self._reported.add(job_info.external_jobid)
        super().report_job_success(job_info)

    def report_job_error(self, job_info: Any, msg: str | None = None, **details: Any) -> None:
        self._reported.add(job_info.external_jobid)
        super().report_job_error(job_info, msg=msg, **details)

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        """Yields the jobs that go on. The plugin may judge only those that the queue does not show alive."""
        ends, gone = self._look_at_queue(active_jobs)
        self._reported.clear()
        if gone or not active_jobs:
            # Ignore what the plugin yields: if its query fails it yields nothing, and the jobs would be forgotten.
            async for _ in super().check_active_jobs(gone):
                pass
        else:
            self._pause(min(self.next_seconds_between_status_checks + 10, LONGEST_PAUSE_SECONDS))
        for info in active_jobs:
            if (job := info.external_jobid) in self._reported:
                self._watch.suspects.discard(job)
            elif job not in ends:
                yield info
            elif fault := ends[job]:
                slurm.cancel(job, self.run_uuid, _cluster_of(info))  # so that it never runs beside its retry
                self.report_job_error(info, msg=f"SLURM-job '{job}' failed, SLURM status is: '{fault}'. ")
            else:
                self.report_job_success(info)
        if self._watch.suspects:
            self._pause(SECOND_LOOK_SECONDS)

    def _look_at_queue(self, active_jobs: list[Any]) -> tuple[dict[str, str | None], list[Any]]:
        """The confirmed ends by job id, and all the jobs that the queue does not show alive."""
        by_cluster: dict[str | None, dict[str, Any]] = {}
        for info in active_jobs:
            by_cluster.setdefault(_cluster_of(info), {})[info.external_jobid] = info
        ends: dict[str, str | None] = {}
        gone = []
        for cluster, jobs in by_cluster.items():
            slurm.append_new(Path(slurm.CLUSTERS), filter(None, slurm.clusters(cluster)))
            ends |= self._watch.ends(list(jobs), cluster)
            gone += [info for job, info in jobs.items() if job not in self._watch.alive]
            for notice in slurm.append_new(Path(slurm.NOTICES), self._watch.notices):
                self.logger.warning(notice)
        return ends, gone

    def _pause(self, seconds: float) -> None:
        self.next_seconds_between_status_checks: float = seconds


def _cluster_of(info: Any) -> str | None:
    names = (info.job.resources.get(key) for key in ("cluster", "clusters", "slurm_cluster"))
    return next(filter(None, names), None)


def use_slurm_executor() -> None:
    """Call while the Snakefile is read, which is before Snakemake makes its executor."""
    ExecutorPluginRegistry().get_plugin("slurm").executor = SlurmExecutor
