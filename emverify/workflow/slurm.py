"""The little that is asked of Slurm directly. Snakemake's plugin does the rest."""

import contextlib
import os
import re
import shutil
import subprocess
from pathlib import Path

from emverify.errors import EmverifyError

_TIMEOUT = 60  # seconds


def keeps_accounts() -> bool:
    """Whether the cluster has an accounting database. Called by the shipped profile, and by users' copies of it."""
    if not shutil.which("sbatch"):
        raise EmverifyError("Slurm's sbatch is not on PATH. Run this on the cluster's login node.")
    answer = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True, check=False)
    if answer.returncode:
        raise EmverifyError(f"Slurm does not answer: {answer.stderr.strip()}")
    return re.search(r"AccountingStorageType\s*=\s*accounting_storage/slurmdbd", answer.stdout) is not None


def has_submitted(run: Path) -> bool:
    return (run / ".snakemake" / "slurm_logs").is_dir()


def cancel_jobs(run: Path) -> None:
    """Cancel the user's jobs in this run's folder. Snakemake misses some, and all if it is killed."""
    if not has_submitted(run):
        return
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        listing = ["squeue", "--noheader", f"--user={os.getuid()}", "--format=%i %Z"]
        lines = subprocess.run(listing, capture_output=True, check=True, timeout=_TIMEOUT).stdout.splitlines()
        folders = (os.fsdecode(line).partition(" ") for line in lines)
        if ours := [job for job, _, folder in folders if folder == str(run)]:
            subprocess.run(["scancel", *ours], capture_output=True, check=True, timeout=_TIMEOUT)
