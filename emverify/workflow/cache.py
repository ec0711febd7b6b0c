"""The cache of solver records in an output folder: loading them, and measuring and pruning the cache."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from emverify.solvers.errors import DamagedRecord, SolverError
from emverify.solvers.interface import Job
from emverify.solvers.registry import solver_of
from emverify.study.words import counted
from emverify.workflow.folder import Folder
from emverify.workflow.round import JobRound

_KEPT_IN_MEMORY = 48  # records; a case asks for its own several times in a row


class Cache:
    """Records are kept between runs. Failures are remembered only for this run, so that the next tries again."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._recent: dict[str, Any] = {}
        self._tried: set[str] = set()
        self._failures: dict[str, SolverError] = {}

    def load(self, job: Job) -> Any | None:
        """The job's record, or None. One that is damaged or another job's is removed."""
        path = self.folder.record(job.hash)
        try:
            record = self._recent.pop(job.hash, None) or solver_of(job).read(job, path)
        except FileNotFoundError:
            return None
        except DamagedRecord:
            path.unlink(missing_ok=True)
            return None
        self._recent[job.hash] = record
        if len(self._recent) > _KEPT_IN_MEMORY:
            del self._recent[next(iter(self._recent))]
        return record

    def record(self, job: Job) -> Any:
        """The record of a job that is known to be solved."""
        if (record := self.load(job)) is None:
            raise SolverError(
                "A record was lost while the run read it. Run the same command again to carry on."
            )
        return record

    def failure(self, job: Job) -> SolverError | None:
        """Why the job failed in this run, if it did."""
        return self._failures.get(job.hash)

    def note_round(self, ended: JobRound) -> None:
        self._tried.update(ended.jobs)
        self._failures.update(ended.failures())

    def unsolved(self, jobs: Iterable[Job]) -> list[Job]:
        """The jobs with no record that have not failed, each once. None is tried in two rounds, so every run ends."""
        missing = {job.hash: job for job in jobs if not self.failure(job) and self.load(job) is None}
        for job_hash in missing.keys() & self._tried:
            self._failures[job_hash] = SolverError(
                "Its record was damaged as soon as it was written. Check the disk."
            )
        return [job for job in missing.values() if not self.failure(job)]


class CacheSize(NamedTuple):
    records: int
    memos: int
    bytes: int

    def __str__(self) -> str:
        memos = f" and {counted(self.memos, 'memo')}" if self.memos else ""
        return f"{counted(self.records, 'record')}{memos} ({self.bytes / 1e6:,.2f} MB)"


def _size(files: set[Path], folder: Folder) -> CacheSize:
    memos = sum(file.is_relative_to(folder.memos) for file in files)
    return CacheSize(len(files) - memos, memos, sum(file.stat().st_size for file in files))


def _used_and_unused(folder: Folder) -> tuple[set[Path], set[Path]]:
    """The records and memos behind the results that are still in the folder, and all other files in the cache."""
    lists = (file for file in folder.uses.glob("*") if (folder.out / file.name).is_dir())
    wanted = {folder.record(job) for file in lists for job in file.read_text(errors="replace").split()}
    memos = {file for file in folder.memos.rglob("*") if file.is_file()}
    wanted.update(memo for memo in memos if (folder.out / memo.relative_to(folder.memos)).exists())
    files = {*folder.records.glob("*/*"), *memos}
    return files & wanted, files - wanted


def cache_size(out: Path) -> tuple[CacheSize, CacheSize]:
    """The size of the cached files that results use, and of those that none uses."""
    folder = Folder(out)
    used, unused = _used_and_unused(folder)
    return _size(used, folder), _size(unused, folder)


def prune(out: Path, say: Callable[[str], None], *, everything: bool = False) -> CacheSize:
    """Remove the records and memos that no result uses, or all of them. Results stay."""
    folder = Folder(out)
    if not (folder.records.is_dir() or folder.memos.is_dir()):
        return CacheSize(0, 0, 0)
    with folder.lock(say):
        used, unused = _used_and_unused(folder)
        files = used | unused if everything else unused
        size = _size(files, folder)
        for file in files:
            file.unlink()
    return size
