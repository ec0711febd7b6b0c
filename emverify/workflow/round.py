"""One round of solver jobs, as files that the planner, Snakemake and the workers share.

rounds/<n>/plan.json         the batches
rounds/<n>/<batch>.jobs      a batch's jobs in full
rounds/<n>/claims/<hash>     which batch has started the job
rounds/<n>/receipts/<hash>   how it ended
"""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from emverify.solvers.errors import SolverError, TooLarge
from emverify.solvers.files import write_whole
from emverify.workflow.batches import Batch
from emverify.workflow.folder import SNAKEMAKE_LOG, Folder

ATTEMPTS = 3
# What Snakemake's log may say of a job that left no receipt, the most specific first.
_CAUSES = (
    r"EmverifyError: (.+)",
    r"sbatch: error: (.+?)(?:'\.)?\n",
    r"SLURM status is: '\w+'",
    r"snakemake: error: (.+)",
    r"WorkflowError.*:\n(?!At least one job)(.+)",
    r"\n(\w+Error: .+)",
)


class Receipt(NamedTuple):
    error: str | None = None
    killed: bool = False  # so it may succeed with more memory or time
    is_too_large: bool = False


class Round:
    def __init__(self, run: Path, number: int) -> None:
        self.run, self.path, self.folder = run, run / "rounds" / str(number), Folder.of_run(run)

    def write(self, batches: list[Batch], job_texts: Mapping[str, tuple[str, str]]) -> None:
        for name in ("claims", "receipts"):
            (self.path / name).mkdir(parents=True, exist_ok=True)
        for number, batch in enumerate(batches):
            write_whole(self.path / f"{number}.jobs", json.dumps({job: job_texts[job] for job in batch.jobs}))
        write_whole(self.path / "plan.json", json.dumps([asdict(batch) for batch in batches]))

    @cached_property
    def batches(self) -> list[Batch]:
        return [Batch(**fields) for fields in json.loads((self.path / "plan.json").read_bytes())]

    @cached_property
    def jobs(self) -> dict[str, float]:
        """Estimated seconds by hash."""
        return {job: seconds for batch in self.batches for job, seconds in batch.jobs.items()}

    def job_texts(self, batch: int) -> dict[str, tuple[str, str]]:
        """By hash: the name of the job's solver, and its JSON."""
        return dict(json.loads((self.path / f"{batch}.jobs").read_bytes()))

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

    def failures(self) -> dict[str, SolverError]:
        """Why each job that has no record has none."""
        return {
            job: (TooLarge if receipt.is_too_large else SolverError)(receipt.error or self._cause_in_log)
            for job, receipt in self._without_record().items()
        }

    def _without_record(self) -> dict[str, Receipt]:
        return {
            job: self.receipt(job) or Receipt() for job in self.jobs if not self.folder.record(job).exists()
        }

    @cached_property
    def _cause_in_log(self) -> str:
        if not os.statvfs(self.run).f_bavail:
            return "The disk of the output folder is full. Make room, and run again to carry on."
        logs = f"The logs are in {self.run.absolute().relative_to(self.folder.out)} in the output folder."
        log = self.run / SNAKEMAKE_LOG
        text = log.read_text(errors="replace") if log.exists() else ""
        for pattern in _CAUSES:
            if found := re.findall(pattern, text):
                return f"The solver job did not finish: {found[-1].strip(' .')[:300]}. {logs}"
        return (
            "The solver job did not finish: it was cancelled, ran out of memory, time or disk space, or "
            f"never started. Run again to carry on. {logs}"
        )
