"""The hidden state of an output folder, and the lock that gives it to one run at a time.

OUT/.emverify/lock
OUT/.emverify/records/<hash[:2]>/<hash>.h5   one solver job each, shared by all studies
OUT/.emverify/uses/<study>                   the hashes behind a study's latest result
OUT/.emverify/memos/<study>/                 its analysis and report, named as in OUT/<study>/
OUT/.emverify/runs/<id>/                     the latest run's plans and logs; Snakemake works here
"""

import errno
import fcntl
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from emverify.errors import InputError
from emverify.workflow.slurm import cancel_jobs

SNAKEMAKE_LOG = "logs/snakemake.log"  # in a run's folder
REQUEST = "request.json"  # in a run's folder, under plain Snakemake: the study and the machine
CAD_FILES = "cad"  # in a run's folder, under plain Snakemake: the study's CAD files
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class Folder:
    def __init__(self, out: Path) -> None:
        self.out, self.state = out, out / ".emverify"
        self.records = self.state / "records"
        self.uses = self.state / "uses"
        self.memos = self.state / "memos"

    @classmethod
    def of_run(cls, run: Path) -> "Folder":
        return cls(run.absolute().parents[2])

    def record(self, job_hash: str) -> Path:
        return self.records / job_hash[:2] / f"{job_hash}.h5"

    def lock(self, say: Callable[[str], None]) -> BinaryIO:
        """Wait for the folder's lock. It is held until the returned file is closed or the process dies."""
        try:
            self.state.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"{self.out} is not a folder. Give --out a folder, new or old.") from None
        file = (self.state / "lock").open("ab")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"Another run is using {self.out}. Waiting for it to end; Ctrl-C gives up.")
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            say(f"The file system of {self.out} has no locks. Start only one run at a time in it.")
        return file

    def new_run(self) -> Path:
        """A fresh folder in place of the last run's, so that no lock or half-done plan is ever stale."""
        runs = self.state / "runs"
        for earlier in runs.glob("*"):
            cancel_jobs(earlier)
        shutil.rmtree(runs, ignore_errors=True)
        runs.mkdir(exist_ok=True)
        run = Path(tempfile.mkdtemp(dir=runs, prefix="run-"))
        run.chmod(runs.stat().st_mode)  # colleagues who share the folder must be able to clear it
        return run
