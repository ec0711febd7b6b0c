"""The few queries and cancellations that emverify sends to Slurm itself. Snakemake's plugin does the rest."""

import contextlib
import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from emverify.errors import EmverifyError

LOGS = ".snakemake/slurm_logs"  # in a run's folder
CLUSTERS = ".snakemake/slurm_clusters"  # a file that lists the clusters to which the run sent jobs
NOTICES = ".snakemake/slurm_notices"  # a file of messages for the user, one on each line
# Environment variables that filter what a client lists or cancels, or that change what one submission is.
CLIENT_DEFAULTS = re.compile(r"S(QUEUE|ACCT|CANCEL|INFO|CONTROL)_.*|SBATCH_(ARRAY_INX|WAIT)")
_TIMEOUT = 120  # seconds
_FAILED = re.compile("BOOT_FAIL|CANCELLED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT")
# Reasons for waiting that lie in the job itself, so that time does not cure them.
_PERMANENT_REASONS = re.compile(
    r"PartitionTimeLimit|BadConstraints|(Account|QOS)NotAllowed|DependencyNeverSatisfied|MaxMemPerLimit"
    r"|(QOS|Assoc)Max\w*Per(Job|Node)\w*|QOSMin\w+|JobHoldMaxRequeue|.*requeued.held"
)
# Reasons that may last for ever, but that Slurm also gives for jobs that start later. Slurm 23.11 with no accounting
# shows InvalidAccount for ordinary jobs, and PartitionNodeLimit and PartitionConfig can mean nodes that are down.
_SUSPECT_REASONS = re.compile(
    rf"{_PERMANENT_REASONS.pattern}|Invalid(Account|QOS)|Partition\w+|JobHeld\w+|.*(not permitted|not in group).*"
)


class NoAnswer(EmverifyError):
    pass


class Queued(NamedTuple):
    """A job as `squeue` lists it."""

    state: str
    partition: str
    reason: str
    qos: str = ""

    @property
    def fault(self) -> str | None:
        """Why the job will never finish, if that is certain."""
        if _FAILED.match(self.state):
            return self.state
        # Of several partitions or qualities of service, the reason speaks for only one.
        if (
            self.state == "PENDING"
            and "," not in self.partition + self.qos
            and _PERMANENT_REASONS.fullmatch(self.reason)
        ):
            return f"PENDING for good in partition {self.partition}, for the reason {self.reason}"
        return None

    @property
    def is_over(self) -> bool:
        return self.state == "COMPLETED" or self.fault is not None

    @property
    def may_be_stuck(self) -> bool:
        return (
            self.state == "PENDING"
            and not self.is_over
            and _SUSPECT_REASONS.fullmatch(self.reason) is not None
        )


def _ask(*command: str) -> str:
    # A cluster is named on the command line instead, as scontrol refuses a variable that lists several.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not CLIENT_DEFAULTS.fullmatch(name) and name != "SLURM_CLUSTERS"
    }
    try:
        answer = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIMEOUT
        )
    except (OSError, subprocess.SubprocessError) as error:
        raise NoAnswer(f"Slurm does not answer: {error}") from None
    if answer.returncode:
        raise NoAnswer(f"Slurm does not answer: {' '.join(os.fsdecode(answer.stderr).split())}")
    return os.fsdecode(answer.stdout)


def clusters(named: str | None = None) -> list[str]:
    """The clusters that sbatch may use, given those that a job names. An empty name means the local cluster."""
    return (named or os.environ.get("SLURM_CLUSTERS") or os.environ.get("SBATCH_CLUSTERS") or "").split(",")


def _on(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def keeps_accounts() -> bool:
    """Whether the cluster has an accounting database. Called by the shipped profile, and by users' copies of it."""
    if not shutil.which("sbatch"):
        raise EmverifyError("Slurm's sbatch is not on PATH. Run this on the cluster's login node.")
    settings = _ask("scontrol", "show", "config")
    return re.search(r"AccountingStorageType\s*=\s*accounting_storage/slurmdbd", settings) is not None


def most_minutes(partition: str) -> int | None:
    """The shortest time limit of these partitions, or of the default one. None if there is none, or no answer."""
    try:
        lines = _ask("sinfo", "--noheader", "--all", "--format=%P|%l", *_on(",".join(clusters()))).split()
    except NoAnswer:
        return None
    limits, partition = [], partition.strip("'\"")  # a profile may quote it
    for name, limit in (row for line in lines if len(row := line.split("|")) == 2):
        is_chosen = name.rstrip("*") in partition.split(",") if partition else name.endswith("*")
        if is_chosen and (time := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):\d+", limit)):
            days, hours, minutes = (int(number or 0) for number in time.groups())
            limits.append((days * 24 + hours) * 60 + minutes)
    return min(limits, default=None)


def _list_jobs(cluster: str, *options: str) -> list[str]:
    """The user's jobs from `squeue`, in hidden partitions too, with each task of an array on its own line."""
    own = "--noheader", "--all", "--array", f"--user={os.getuid()}"
    return _ask("squeue", *own, *options, *_on(cluster)).splitlines()


def queue(cluster: str | None = None) -> dict[str, Queued]:
    """The user's jobs by id. One that has ended stays listed for some minutes."""
    lines = (
        line
        for each in clusters(cluster)
        for line in _list_jobs(each, "--states=all", "--format=%i|%T|%P|%r|%q")
    )
    rows = [(row[0], Queued(*row[1:])) for line in lines if len(row := line.strip().split("|", 4)) >= 4]
    # Two clusters may each have a job with one id. The one that is not over must count.
    return dict(sorted(rows, key=lambda row: not row[1].is_over))


def cancel(job: str, name: str, cluster: str | None = None) -> None:
    """Cancel one job. Giving its `name` protects another cluster's job with the same id."""
    for each in clusters(cluster):
        with contextlib.suppress(NoAnswer):
            _ask("scancel", f"--name={name}", *_on(each), job)


def has_submitted(run: Path) -> bool:
    return (run / LOGS).is_dir()


def read_lines(file: Path) -> list[str]:
    """The complete lines of a file through which the executor, in another process, reports to emverify."""
    try:
        return file.read_text(errors="replace").split("\n")[:-1]
    except OSError:
        return []


def append_new(file: Path, lines: Iterable[str]) -> list[str]:
    """Append the lines that the file lacks, and return them."""
    known = read_lines(file)
    if new := [line for line in dict.fromkeys(lines) if line not in known]:
        with contextlib.suppress(OSError), file.open("a") as stream:
            stream.writelines(f"{line}\n" for line in new)
    return new


def cancel_jobs(run: Path) -> None:
    """Cancel the user's jobs in this run's folder. Snakemake misses some, and all if it is killed."""
    if not has_submitted(run):
        return
    for cluster in dict.fromkeys([*clusters(), *read_lines(run / CLUSTERS)]):
        with contextlib.suppress(NoAnswer):
            folders = (line.partition(" ") for line in _list_jobs(cluster, "--format=%i %Z"))
            if ours := [job for job, _, folder in folders if folder == str(run)]:
                _ask("scancel", *_on(cluster), *ours)
