"""A process that imports Snakemake once, and runs its command line in a fork for every round.

The import takes longer than a short round. When emverify ends, in whatever way, the launcher interrupts its process
group: Snakemake cancels its cluster jobs, and the local ones stop.
"""

import gc
import getpass
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import BinaryIO

from emverify.workflow import slurm
from emverify.workflow.folder import SNAKEMAKE_LOG

CANCEL_SECONDS = 30.0  # for Snakemake to cancel its jobs
SLURM_CANCEL_SECONDS = 1.0  # shorter, because `slurm.cancel_jobs` follows
FINISH_SECONDS = 12.0  # for Snakemake to see its last jobs end; it asks Slurm ever more rarely


class Launcher:
    """Starts that process and sends it rounds. `running` holds the numbers of those whose Snakemake still runs."""

    def __init__(self, run: Path, lock: BinaryIO) -> None:
        self.run = run
        self.running: set[int] = set()
        (run / SNAKEMAKE_LOG).parent.mkdir()
        self._pipe, far_end = multiprocessing.Pipe()
        with far_end, (run / SNAKEMAKE_LOG).open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(far_end.fileno()), str(run)],
                env=_environment(run),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=(far_end.fileno(), lock.fileno()),  # the lock lasts until the launcher ends
                start_new_session=True,
            )

    def start(self, number: int, arguments: list[str]) -> None:
        self.running.add(number)
        with suppress(ConnectionError):
            self._pipe.send((number, arguments))

    def wait(self, seconds: float) -> None:
        """Wait until a round's Snakemake ends, for at most `seconds`."""
        try:
            if self._pipe.poll(seconds):
                self.running.discard(self._pipe.recv())
        except (EOFError, ConnectionError):
            self.running.clear()

    def finish(self) -> None:
        """Once all is solved, give Snakemake a while to notice. Nothing is cancelled if it does not."""
        deadline = time.monotonic() + FINISH_SECONDS
        while self.running and (left := deadline - time.monotonic()) > 0:
            self.wait(left)
        self.running.clear()

    def close(self) -> None:
        try:
            if self.running:
                self._pipe.close()  # tells the launcher to cancel them
                self._process.wait()
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._pipe.close()


def _environment(run: Path) -> dict[str, str]:
    """Snakemake needs a user's name and a folder for its cache, and a container or a node may have neither."""
    environment = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
    environment["PATH"] = os.pathsep.join(
        map(os.path.abspath, os.get_exec_path())
    )  # Snakemake works in `run`
    environment["XDG_CACHE_HOME"] = str(run / "cache")
    if os.path.expanduser("~") == "~":
        environment["HOME"] = str(run)
    try:
        getpass.getuser()
    except (KeyError, OSError):
        environment["LOGNAME"] = str(os.getuid())
    return environment


def _snakemake(*arguments: str) -> None:
    from snakemake.cli import main  # takes a second, which emverify's own process must not pay

    sys.argv = ["snakemake", *arguments]
    with suppress(SystemExit):
        main(list(arguments))


def _run_round(arguments: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _snakemake(*arguments)
    os._exit(0)  # a normal exit would wait a second for Snakemake's timers


def _serve(pipe: Connection, run: Path) -> None:
    gc.disable()  # garbage collection would only slow the imports
    _snakemake("--version")  # loads it with its plugins, once for all rounds
    gc.freeze()
    gc.enable()
    os.chdir(run)
    forks: dict[int, BaseProcess] = {}
    with suppress(EOFError, ConnectionError):
        while True:
            ready = wait([pipe, *(fork.sentinel for fork in forks.values())])
            for number in [number for number, fork in forks.items() if fork.sentinel in ready]:
                forks.pop(number).join()
                pipe.send(number)
            if pipe in ready:
                number, arguments = pipe.recv()
                forks[number] = multiprocessing.get_context("fork").Process(
                    target=_run_round, args=[arguments]
                )
                forks[number].start()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.killpg(0, signal.SIGINT)
    deadline = time.monotonic() + (SLURM_CANCEL_SECONDS if slurm.has_submitted(run) else CANCEL_SECONDS)
    for fork in forks.values():
        fork.join(max(deadline - time.monotonic(), 0))
        fork.kill()
    slurm.cancel_jobs(run)
    time.sleep(0.1)  # for workers to remove their scratch folders
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])), Path(sys.argv[2]))
