"""Grouping solver jobs into batches. A batch is one Snakemake job, which pays for one start of Python."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from emverify.workflow.machine import Machine

if TYPE_CHECKING:  # Snakemake reads this file in every round, and would load numpy
    from emverify.solvers.interface import Job

WORKER_MB = 300  # memory for Python beside the solver, and on a cluster for Snakemake too
LONG_JOB = 30.0  # seconds; on one machine, a job this long gets a batch of its own
SHORT_JOB = 0.5  # seconds; shorter jobs are not sorted by length, as they cannot unbalance the cores
# The shortest and longest batch on a cluster, in seconds: worth the wait in a queue, and within its time limit.
CLUSTER_BATCH = (120.0, 3600.0)
TIME_MARGIN = 4  # a node may be this many times slower than the estimate
START_MINUTES = 5  # added to each batch's time limit, for starting Python


class Needs(NamedTuple):
    """What a job needs of the machine. Jobs with the same `setup` are quicker in one batch."""

    job_hash: str
    seconds: float
    memory_mb: float
    threads: int
    setup: Hashable

    @staticmethod
    def of(job: "Job") -> "Needs":
        return Needs(job.hash, job.cost.seconds, job.cost.memory_mb, job.cost.threads, hash(job.setup))


@dataclass(frozen=True)
class Batch:
    jobs: dict[str, float]  # estimated seconds by hash, in the order of solving
    memory_mb: int
    threads: int = 1
    steals: bool = False  # work stealing: when done, it takes the last jobs of other batches that steal
    most_minutes: int | None = None  # the queue's time limit

    @property
    def seconds(self) -> float:
        return sum(self.jobs.values())

    def memory_at(self, attempt: int) -> int:
        """The memory to request, in megabytes. It doubles with each retry."""
        return self.memory_mb << (attempt - 1)

    def minutes_at(self, attempt: int) -> int:
        """The time limit to request. It doubles with each retry, up to the queue's limit."""
        wanted = (START_MINUTES + math.ceil(TIME_MARGIN * self.seconds / 60)) << (attempt - 1)
        return min(wanted, self.most_minutes or wanted)

    @property
    def refusal(self) -> str | None:
        """A message if the batch cannot finish within the queue's time limit, and so is not submitted."""
        minutes = math.ceil(self.seconds / self.threads / 60)
        if not self.most_minutes or minutes <= self.most_minutes:
            return None
        return (
            f"A solver job needs an estimated {minutes:,} minutes, and the partition allows {self.most_minutes:,}. "
            "Name one with a longer limit in EMVERIFY_PARTITION or in the profile."
        )


def group(jobs: Sequence[Needs], machine: Machine) -> list[Batch]:
    """Every job in exactly one batch, the longest batch first."""
    total = sum(job.seconds for job in jobs)
    shortest, longest = CLUSTER_BATCH if machine.cluster else (0.0, LONG_JOB)
    if machine.most_minutes:
        usable = max(machine.most_minutes - START_MINUTES, machine.most_minutes / 2)
        longest = min(longest, usable * 60 / TIME_MARGIN)
    length = min(max(total / machine.slots, shortest), longest)
    jobs = sorted(jobs, key=lambda job: -max(job.seconds, SHORT_JOB))
    short = [job for job in jobs if job.seconds < length]

    batches = []
    for job in (job for job in jobs if job.seconds >= length):
        fair_threads = int(machine.slots * job.seconds / total + 0.25) if total else 1
        threads = job.threads if machine.cluster else max(1, min(job.threads, fair_threads))
        batches.append(Batch({job.job_hash: job.seconds}, _memory([job]), threads))
    count = math.ceil(sum(job.seconds for job in short) / length) if machine.cluster else machine.slots
    for own in _balanced(short, count):
        memory = _memory(own if machine.cluster else short)
        batches.append(Batch({job.job_hash: job.seconds for job in own}, memory, steals=not machine.cluster))
    batches = [replace(batch, most_minutes=machine.most_minutes) for batch in batches]
    return sorted(batches, key=lambda batch: (batch.steals, -batch.seconds))


def _memory(jobs: Sequence[Needs]) -> int:
    return WORKER_MB + math.ceil(max(job.memory_mb for job in jobs))


def _balanced(jobs: Sequence[Needs], count: int) -> list[list[Needs]]:
    """Split the jobs into `count` lists of about equal duration, keeping those with one set-up together."""
    count = max(1, min(count, len(jobs)))
    lists: list[list[Needs]] = [[] for _ in range(count)]
    loads, even, place = [0.0] * count, sum(job.seconds for job in jobs) / count, 0
    for job in jobs:
        if not lists[place] or lists[place][-1].setup != job.setup or loads[place] + job.seconds > even:
            place = loads.index(min(loads))
        lists[place].append(job)
        loads[place] += job.seconds
    return [dealt for dealt in lists if dealt]
