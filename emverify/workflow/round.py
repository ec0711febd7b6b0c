"""One round of solver jobs, as files that the planner, Snakemake and the workers share.

rounds/<n>/plan.json         the batches
rounds/<n>/<batch>.jobs      a batch's jobs in full
rounds/<n>/claims/<hash>     which batch has started the job
rounds/<n>/receipts/<hash>   how it ended
rounds/<n>/<batch>.done      the batch needs no further attempt
"""

import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from emverify.solvers.errors import SolverError, TooLarge
from emverify.solvers.files import write_whole
from emverify.workflow.batches import Batch
from emverify.workflow.causes import Logs
from emverify.workflow.folder import Folder

ATTEMPTS = 3
PLAN_LATENCY = 60.0  # seconds that a node may take to see what the login node wrote
_POLL = 0.2  # seconds
_NO_RECORD = (
    "The solver job finished, but its record did not appear in the output folder. "
    "If the file system is slow, raise `latency-wait` in the profile. Run again to carry on."
)


class Receipt(NamedTuple):
    """How a job ended."""

    error: str | None = None
    killed: bool = False  # a killed job may succeed with more memory or time
    is_too_large: bool = False


class JobRound:
    def __init__(self, run: Path, number: int) -> None:
        self.run, self.path, self.folder = run, run / "rounds" / str(number), Folder.of_run(run)

    def write(self, batches: list[Batch], job_texts: Mapping[str, tuple[str, str]]) -> None:
        for name in ("claims", "receipts"):
            (self.path / name).mkdir(parents=True, exist_ok=True)
        for number, batch in enumerate(batches):
            write_whole(self.path / f"{number}.jobs", json.dumps({job: job_texts[job] for job in batch.jobs}))
            if batch.refusal:
                for job in batch.jobs:
                    self.write_receipt(job, Receipt(batch.refusal, is_too_large=True))
                self.done_file(number).touch()
        write_whole(self.path / "plan.json", json.dumps([asdict(batch) for batch in batches]))

    def done_file(self, batch: int) -> Path:
        return self.path / f"{batch}.done"

    def _read(self, name: str) -> Any:
        return json.loads(_wait_for(self.path / name, PLAN_LATENCY).read_bytes())

    @cached_property
    def batches(self) -> list[Batch]:
        return [Batch(**fields) for fields in self._read("plan.json")]

    @cached_property
    def jobs(self) -> dict[str, float]:
        """Estimated seconds by hash."""
        return {job: seconds for batch in self.batches for job, seconds in batch.jobs.items()}

    def job_texts(self, batch: int) -> dict[str, tuple[str, str]]:
        """The solver's name and the JSON of each of the batch's jobs, by hash."""
        return dict(self._read(f"{batch}.jobs"))

    def claim(self, job_hash: str, batch: int) -> bool:
        """Take a job for `batch`, unless it has been taken."""
        try:
            with (self.path / "claims" / job_hash).open("x") as claim:
                claim.write(str(batch))
        except FileExistsError:
            return False
        return True

    def claimed_by(self, job_hash: str, batch: int) -> bool:
        return (self.path / "claims" / job_hash).read_text() == str(batch)

    def write_receipt(self, job_hash: str, receipt: Receipt) -> None:
        write_whole(self.path / "receipts" / job_hash, json.dumps(receipt))

    def receipt(self, job_hash: str) -> Receipt | None:
        path = self.path / "receipts" / job_hash
        return Receipt(*json.loads(path.read_bytes())) if path.exists() else None

    def ended(self) -> set[str]:
        """The hashes of the jobs that have a receipt."""
        return self.jobs.keys() & set(os.listdir(self.path / "receipts"))

    def is_settled(self) -> bool:
        """Whether every job has a record, or has failed in a way that no retry cures."""
        return len(self.ended()) == len(self.jobs) and all(
            receipt.error and not receipt.killed for receipt in self._without_record().values()
        )

    def wait_for_records(self, seconds: float) -> None:
        """Wait up to `seconds` in all, because a shared file system may show files late and in any order."""
        for number, batch in enumerate(self.batches):
            is_done = self.done_file(number).exists()
            for job in batch.jobs:
                started = time.monotonic()
                while self._is_late(job, is_done) and time.monotonic() - started < seconds:
                    _wait_for(self.folder.record(job), _POLL)
                seconds -= time.monotonic() - started

    def _is_late(self, job: str, is_done: bool) -> bool:
        if self.folder.record(job).exists():
            return False
        return not receipt.error if (receipt := self.receipt(job)) else is_done

    def failures(self) -> dict[str, SolverError]:
        """The error of each job that left no record, by hash."""
        cause, failures = cache(Logs(self.run, int(self.path.name)).cause), {}
        owners = {job: number for number, batch in enumerate(self.batches) for job in batch.jobs}
        for job, receipt in self._without_record().items():
            claim = self.path / "claims" / job
            batch = int((claim.exists() and claim.read_text()) or owners[job])
            error = receipt.error or (_NO_RECORD if self.receipt(job) else cause(batch))
            failures[job] = (TooLarge if receipt.is_too_large else SolverError)(error)
        return failures

    def _without_record(self) -> dict[str, Receipt]:
        return {
            job: self.receipt(job) or Receipt() for job in self.jobs if not self.folder.record(job).exists()
        }


def _wait_for(file: Path, seconds: float) -> Path:
    deadline = time.monotonic() + seconds
    while not file.exists() and time.monotonic() < deadline:
        time.sleep(_POLL)
        for folder in (file.parent.parent, file.parent):
            with suppress(OSError):
                os.listdir(folder)  # NFS remembers that a file was absent until its folder is read
    return file
