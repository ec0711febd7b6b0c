"""One run in one output folder."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Self

from emverify.result import StudyResult
from emverify.shipped import SNAKEFILE
from emverify.solvers.interface import Job
from emverify.study import Study
from emverify.terminal.progress import Progress
from emverify.verification.choice import Toolbox
from emverify.workflow import slurm
from emverify.workflow.cache import Cache
from emverify.workflow.folder import Folder
from emverify.workflow.launcher import Launcher
from emverify.workflow.machine import Machine, available_cores, memory_mb
from emverify.workflow.profile import find_profile, machine_for, with_time_limit
from emverify.workflow.studies import verify_studies, write_round, write_studies

PathLike = str | os.PathLike[str]


class Session:
    """A context manager that holds the folder's lock, and solves jobs into its cache."""

    def __init__(
        self,
        out: PathLike,
        cores: int | None = None,
        profile: PathLike | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.out = Path(out).resolve()
        self.cache = Cache(Folder(self.out))
        self._cores, self._profile = cores, find_profile(profile) if profile else None
        self._machine = machine_for(cores, self._profile)
        self.toolbox = Toolbox(self._machine.job_memory_mb)
        self._progress = progress or Progress()
        self.say = self._progress.say
        self._rounds = 0
        self._notices_said = 0

    def __enter__(self) -> Self:
        self._exits = ExitStack()
        self._lock = self._exits.enter_context(self.cache.folder.lock(self.say))
        return self

    def __exit__(self, kind: object, failure: object, trace: object) -> None:
        with self._exits:
            if failure is None and self._rounds:
                self._launcher.finish()

    def run(self, studies: Sequence[Study]) -> list[StudyResult]:
        """Solve, judge and write the studies, side by side."""
        if not self.cache.folder.records.exists():
            _ = self._launcher  # there will be jobs, so let Snakemake load while they are planned
        results = verify_studies(studies, self.toolbox, self.cache, self.solve)
        write_studies(results, self.cache.folder)
        return results

    def solve(self, jobs: Iterable[Job]) -> None:
        """Solve the jobs as one round. The cache then has each job's record, or the reason why it failed."""
        if not (unsolved := self.cache.unsolved(jobs)):
            return
        launcher, machine = self._launcher, self._limited_machine
        self._rounds += 1
        current = write_round(launcher.run, self._rounds, unsolved, machine)
        total, longest = sum(current.jobs.values()), max(batch.seconds for batch in current.batches)
        self._progress.start(f"Round {self._rounds}", len(unsolved), max(longest, total / machine.slots))
        try:
            launcher.start(self._rounds, self._arguments())
            is_over = False
            while not is_over:
                launcher.wait(0.2 + len(unsolved) / 2000 + machine.cluster)
                # Go by the records, because Snakemake may hear of a cluster job's end minutes later.
                is_over = self._rounds not in launcher.running or current.is_settled()
                for notice in slurm.read_lines(launcher.run / slurm.NOTICES)[self._notices_said :]:
                    self._notices_said += 1
                    self.say(notice)
                ended = current.ended()
                self._progress.update(len(ended), sum(current.jobs[job] for job in ended) / total)
        finally:
            self._progress.stop()
        current.wait_for_records(machine.latency)
        self.cache.note_round(current)

    @cached_property
    def _limited_machine(self) -> Machine:
        return with_time_limit(self._machine, self._profile)

    @cached_property
    def _launcher(self) -> Launcher:
        launcher = Launcher(self.cache.folder.new_run(), self._lock)
        self._exits.callback(launcher.close)
        return launcher

    def _arguments(self) -> list[str]:
        arguments = ["--snakefile", str(SNAKEFILE), "--config", f"round={self._rounds}"]
        arguments += ["--nolock", "--keep-going", "--drop-metadata", "--scheduler", "greedy"]
        if self._profile:
            arguments += ["--profile", str(self._profile)]
        slots = str(self._machine.slots)
        if self._machine.cluster:
            return [*arguments, "--jobs", slots, "--local-cores", str(self._cores or available_cores())]
        return [*arguments, "--cores", slots, "--resources", f"mem_mb={memory_mb()}"]
