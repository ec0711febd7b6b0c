"""Where jobs run: this machine's cores, or the cluster that a Snakemake profile names."""

import math
import os
from dataclasses import dataclass


@dataclass(frozen=True)
class Machine:
    slots: int  # cores, or on a cluster the number of jobs that may be queued
    cluster: bool = False
    latency: int = 0  # seconds that the shared file system may take to show a node's file
    most_minutes: int | None = None  # the queue's time limit

    @property
    def job_memory_mb(self) -> float:
        """The most memory that one job can have. A cluster has no limit here: its scheduler refuses the job."""
        return math.inf if self.cluster else memory_mb()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_mb() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 10**6
