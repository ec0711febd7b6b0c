"""Keeping a solver's crash, or its hunger for memory, to its own process."""

import ctypes
import multiprocessing
import resource
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from emverify.solvers.errors import SolverError, TooLarge

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
# The hard limit is a last resort, and counts pages that a library reserves and never touches.
SPARE_MB = 1500


def end_with_parent() -> None:
    """Call in a child, so that it does not outlive a job that is killed outright."""
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def in_child(work: Callable[[], None], title: str, memory_mb: int) -> None:
    """Do `work` in a fork, and raise what it raised, or what became of it, as a `SolverError`."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_guarded, args=(work, title, memory_mb, sender))
    child.start()
    sender.close()
    try:
        with suppress(EOFError):
            kind, message, killed = receiver.recv()
            raise kind(message, killed=killed)
        child.join()
    finally:
        child.kill()
        child.join()
        receiver.close()
    if child.exitcode == -signal.SIGPROF:
        raise SolverError(
            f"{title} was stuck, and was ended. Look for solids that only just touch, or only just miss."
        )
    if status := child.exitcode:
        is_killed = -status in (signal.SIGKILL, signal.SIGTERM)
        cause = (
            "was killed, perhaps for lack of memory or time" if is_killed else f"crashed (status {status})"
        )
        raise SolverError(f"{title} {cause}. Run the same command again to carry on.", killed=is_killed)


def survives(work: Callable[[], object], seconds: float) -> bool:
    """Try `work` in a fork. False if it crashes there, raises, or takes more CPU time than `seconds`."""

    def limited() -> None:
        end_with_parent()
        with time_limit(seconds):
            work()

    child = multiprocessing.get_context("fork").Process(target=limited)
    child.start()
    child.join()
    return child.exitcode == 0


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """End this process after so much CPU time, even inside a library. `in_child` then says that it was stuck."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _guarded(work: Callable[[], None], title: str, memory_mb: int, sender: Connection) -> None:
    end_with_parent()
    with suppress(ValueError, OSError):  # a lower limit is in force
        resource.setrlimit(resource.RLIMIT_DATA, ((memory_mb + SPARE_MB) << 20,) * 2)
    try:
        work()
    except SolverError as error:
        sender.send((type(error), str(error), error.killed))
    except Exception as error:
        if isinstance(error, MemoryError) or "bad_alloc" in str(error):
            sender.send((TooLarge, f"{title} needed more than the job's {memory_mb:,} MB of memory.", True))
        else:
            sender.send((SolverError, f"{title} failed with {type(error).__name__}: {error}", False))
