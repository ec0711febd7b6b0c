"""Finding in the logs why a batch ended without finishing its jobs."""

import os
import re
from functools import cached_property
from pathlib import Path

from emverify.workflow import slurm
from emverify.workflow.folder import SNAKEMAKE_LOG, Folder

_LINES, _CHARACTERS = 3, 400  # the most that is quoted of a log
# What Snakemake's log may say of a batch that never started, the most specific first.
_NOT_STARTED = (
    r"EmverifyError: (.+)",
    r"(Slurm does not answer: .+)",
    r"sbatch: error: (.+?)(?:'\.)?\n",
    r"submission failed with exception: (.+?)(?:For further error details.*)?\n",
    r"snakemake: error: (.+)",
    r"WorkflowError.*:\n(?!At least one job)(.+)",
    r"\n(\w+(?:Error|Exception): .+)",
)
_KILLED = r"died with <Signals\.(\w+)"
_BY_SLURM = r"(?m)^.*(?:slurmstepd|\*\*\* (?:JOB|STEP)|oom.kill).*$"
_JOB_ENDED = r"(?m)^[0-9a-f]+ [\d.]+ s .*$"  # the line that the worker logs when a job ends


class Logs:
    def __init__(self, run: Path, number: int) -> None:
        self._run, self._number = run.absolute(), number

    def cause(self, batch: int) -> str:
        if not os.statvfs(self._run).f_bavail:
            return "The disk of the output folder is full. Make room, and run again to carry on."
        cause = self._of_batch(batch) or self._of_run()
        folder = self._run.relative_to(Folder.of_run(self._run).out)
        return f"The solver job did not finish: {cause}. The logs are in {folder} in the output folder."

    @cached_property
    def _snakemake(self) -> str:
        return _read(self._run / SNAKEMAKE_LOG)

    def _of_batch(self, batch: int) -> str:
        """The cause of the batch's last failure: Slurm's state, any signal, and the last lines of its log."""
        folder, name = f"rule_solve/{self._number}_{batch}", f"solve-{self._number}-{batch}.log"
        submitted = re.findall(rf"SLURM jobid (\S+) \(log: (.*/{folder}/.*)\)\.", self._snakemake)
        if submitted:
            job, log = submitted[-1][0], Path(submitted[-1][1])
        else:  # under plain Snakemake, whose own log is elsewhere
            logs = (self._run / slurm.LOGS / folder).glob("*.log")
            job, log = "", max(logs, key=os.path.getmtime, default=Path(os.devnull))
        outer, own = _read(log), re.sub(_JOB_ENDED, "", _read(self._run / "logs" / name))
        states = re.findall(rf"SLURM-job '{job}' failed.*?SLURM status is: '(.+?)'\. ", self._snakemake)
        signals = re.findall(rf"{name}.*{_KILLED}", self._snakemake + outer)

        parts = [f"Slurm's job {job} is {states[-1]}"] if states else []
        if signals:
            parts.append(f"it was killed by {signals[-1]}")
        by_slurm = "\n".join(re.findall(_BY_SLURM, outer))
        if lines := _last_lines(own + "\n" + by_slurm) or ("" if signals else _last_lines(outer)):
            parts.append(f"its last lines are {lines}")
        return "; ".join(parts)

    def _of_run(self) -> str:
        for pattern in _NOT_STARTED:
            if found := re.findall(pattern, self._snakemake):
                return str(found[-1].strip(" .")[:_CHARACTERS])
        lines = _last_lines(self._snakemake)
        return f"Snakemake's last lines are {lines}" if lines else "no log says why"


def _read(log: Path) -> str:
    try:
        return log.read_text(errors="replace")
    except OSError:
        return ""


def _last_lines(text: str) -> str:
    lines = [line.strip() for line in text.splitlines() if line.strip(" ^~")]
    return f'"{" | ".join(lines[-_LINES:])[-_CHARACTERS:]}"' if lines else ""
