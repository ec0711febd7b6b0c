"""Solve one batch. Snakemake starts this in the run's folder, on this machine or on a cluster's node."""

import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from emverify.solvers.errors import SolverError, TooLarge
from emverify.solvers.interface import Job
from emverify.solvers.registry import SOLVERS, solver_of
from emverify.workflow.machine import memory_mb
from emverify.workflow.round import ATTEMPTS, JobRound, Receipt


def work(number: int, batch: int, threads: int, attempt: int, parent: int) -> int:
    """Solve what is left of the batch. The status is 1 if Snakemake should retry it with more memory and time."""
    _end_with(parent)
    current, was_killed = JobRound(Path.cwd(), number), False
    job_texts = lru_cache(maxsize=2)(current.job_texts)
    job_of = lru_cache(maxsize=2)(lambda owner, job_hash: _job(*job_texts(owner)[job_hash]))
    memory = min(current.batches[batch].memory_at(attempt), memory_mb())
    following = dict(pairwise(current.batches[batch].jobs))
    for owner, job_hash in _claim_jobs(current, batch):
        started, job = time.monotonic(), job_of(owner, job_hash)
        next_job = job_of(batch, following[job_hash]) if job_hash in following else job
        preparing = threading.Thread(target=_prepare, args=[next_job], daemon=True)
        # Finite elements solve in a fork, which would wait forever for a lock that another solver's set-up held.
        if type(next_job) is type(job) and next_job.setup != job.setup:
            _prepare(job)  # first, so that the two set-ups do not compete
            preparing.start()
        receipt = _solve(job, current.folder.record(job_hash), threads, memory)
        current.write_receipt(job_hash, receipt)
        if preparing.is_alive():
            preparing.join()
        print(f"{job_hash} {time.monotonic() - started:.2f} s {receipt.error or 'solved'}", flush=True)
        was_killed |= receipt.killed
    return int(was_killed and attempt < ATTEMPTS)


def _job(solver: str, text: str) -> Job:
    job: Job = SOLVERS[solver]().job_from_json(text)
    return job


def _claim_jobs(current: JobRound, batch: int) -> Iterator[tuple[int, str]]:
    """Claim this batch's jobs, then steal other batches' from their ends. Yields the owning batch and the hash."""
    batches = current.batches
    queue = [(batch, job) for job in batches[batch].jobs]
    for other in (*range(batch + 1, len(batches)), *range(batch)):
        if batches[batch].steals and batches[other].steals:
            queue += [(other, job) for job in reversed(batches[other].jobs)]
    retries = []
    for owner, job in queue:
        if current.claim(job, batch):
            yield owner, job
        elif current.claimed_by(job, batch) and ((receipt := current.receipt(job)) is None or receipt.killed):
            retries.append((owner, job))
    yield from retries  # last, so that a job that kills every attempt does not block the others


def _prepare(job: Job) -> None:
    with suppress(Exception):  # a fault shows when the job is solved
        solver_of(job).prepare(job)


def _solve(job: Job, record: Path, threads: int, memory: int) -> Receipt:
    if job.hash != record.stem:
        return Receipt("emverify's code changed after the job was planned. Run the same command again.")
    try:
        solver_of(job).solve(job, record, threads, memory)
    except SolverError as error:
        return Receipt(str(error), error.killed, isinstance(error, TooLarge))
    except MemoryError:
        return Receipt("The solver job ran out of memory.", killed=True)
    except OSError as error:
        return Receipt(f"The solver job could not use the disk: {error.strerror or error}.")
    except Exception as error:  # one job's fault must not stop the others
        traceback.print_exc()
        return Receipt(f"The solver job failed with {type(error).__name__}: {error}")
    return Receipt()


def _end_with(parent: int) -> None:
    """Stop, clearing up the solver and its scratch files, on SIGTERM or once `parent` is gone."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    threading.Thread(target=watch, daemon=True).start()
