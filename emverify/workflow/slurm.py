"""The little that is asked of Slurm directly. Snakemake's plugin does the rest."""

import contextlib
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from emverify.errors import EmverifyError

LOGS = ".snakemake/slurm_logs"  # in a run's folder
_TIMEOUT = 120  # seconds
_FAILED = re.compile("BOOT_FAIL|CANCELLED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT")
# Reasons for waiting that lie in the job itself, so that time does not cure them.
_HOPELESS = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|BadConstraints|Invalid(Account|QOS)|(Account|QOS)NotAllowed"
    r"|DependencyNeverSatisfied|MaxMemPerLimit|(QOS|Assoc)Max\w*Per(Job|Node)\w*|QOSMin\w+"
    r"|JobHoldMaxRequeue|.*requeued.held"
)


class NoAnswer(EmverifyError):
    pass


class Queued(NamedTuple):
    """A job as `squeue` lists it."""

    state: str
    partition: str
    reason: str

    @property
    def fault(self) -> str | None:
        """Why the job will never finish, if that is certain."""
        if _FAILED.match(self.state):
            return self.state
        # Of several partitions, the reason speaks for only one.
        if self.state == "PENDING" and "," not in self.partition and _HOPELESS.fullmatch(self.reason):
            return f"PENDING for good in partition {self.partition}, for the reason {self.reason}"
        return None


def _ask(*command: str) -> str:
    try:
        answer = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT)
    except (OSError, subprocess.SubprocessError) as error:
        raise NoAnswer(f"Slurm does not answer: {error}") from None
    if answer.returncode:
        raise NoAnswer(f"Slurm does not answer: {' '.join(os.fsdecode(answer.stderr).split())}")
    return os.fsdecode(answer.stdout)


def keeps_accounts() -> bool:
    """Whether the cluster has an accounting database. Called by the shipped profile, and by users' copies of it."""
    if not shutil.which("sbatch"):
        raise EmverifyError("Slurm's sbatch is not on PATH. Run this on the cluster's login node.")
    settings = _ask("scontrol", "show", "config")
    return re.search(r"AccountingStorageType\s*=\s*accounting_storage/slurmdbd", settings) is not None


def most_minutes(partition: str) -> int | None:
    """The shortest time limit of these partitions, or of the default one. None if there is none to be learnt."""
    try:
        rows = [line.split("|") for line in _ask("sinfo", "--noheader", "--all", "--format=%P|%l").split()]
    except NoAnswer:
        return None
    limits, partition = [], partition.strip("'\"")  # a profile may quote it
    for name, limit in (row for row in rows if len(row) == 2):
        is_chosen = name.rstrip("*") in partition.split(",") if partition else name.endswith("*")
        if is_chosen and (time := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):\d+", limit)):
            days, hours, minutes = (int(number or 0) for number in time.groups())
            limits.append((days * 24 + hours) * 60 + minutes)
    return min(limits, default=None)


def _on(cluster: str | None) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def queue(cluster: str | None = None) -> dict[str, Queued]:
    """The user's jobs by id. One that has ended stays listed for some minutes."""
    options = "--noheader", "--all", "--array", "--states=all", f"--user={os.getuid()}"
    lines = _ask("squeue", *options, "--format=%i|%T|%P|%r", *_on(cluster)).splitlines()
    return {row[0]: Queued(*row[1:]) for line in lines if len(row := line.strip().split("|", 3)) == 4}


def cancel(*jobs: str, cluster: str | None = None) -> None:
    with contextlib.suppress(NoAnswer):
        _ask("scancel", *_on(cluster), *jobs)


def has_submitted(run: Path) -> bool:
    return (run / LOGS).is_dir()


def cancel_jobs(run: Path) -> None:
    """Cancel the user's jobs in this run's folder. Snakemake misses some, and all if it is killed."""
    if not has_submitted(run):
        return
    with contextlib.suppress(NoAnswer):
        lines = _ask("squeue", "--noheader", f"--user={os.getuid()}", "--format=%i %Z").splitlines()
        folders = (line.partition(" ") for line in lines)
        if ours := [job for job, _, folder in folders if folder == str(run)]:
            cancel(*ours)
