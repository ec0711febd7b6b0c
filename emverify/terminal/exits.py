"""How a command ends: with a message and an exit status, never with a traceback."""

import contextlib
import io
import os
import signal
import sys
import traceback
from collections.abc import Callable
from typing import NoReturn

from emverify.errors import EmverifyError
from emverify.solvers.files import DISK_FULL

DEBUG_VARIABLE = "EMVERIFY_DEBUG"


class _Stopped(BaseException):
    """A signal asked the command to end. Unlike KeyboardInterrupt, it passes through typer."""


def _stop(number: int, frame: object) -> NoReturn:
    raise _Stopped(number)


def run_to_exit(command: Callable[[], object]) -> NoReturn:
    """Run the command and exit. Every exception is caught, since Python's status 1 would mean that the part failed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
            signal.signal(number, _stop)
    try:
        command()
    except _Stopped as stop:
        _leave("Interrupted. The same command carries on from the finished jobs.", 128 + stop.args[0])
    except EmverifyError as error:
        _leave(str(error), error.exit_status)
    except Exception as error:
        if os.environ.get(DEBUG_VARIABLE):
            traceback.print_exc()
        _leave(_explain(error), EmverifyError.exit_status)
    sys.exit(0)


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Split the study, or use fewer frequency points."
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        if error.errno in DISK_FULL:
            return f"{place}The disk is full ({error.strerror}). Make room, and run again to carry on."
        return f"{place}{error.strerror or error}. Check the path and its permissions, or change --out."
    return (
        f"Internal error, {type(error).__name__}: {error}\n"
        f"Please report it, with the study and the output of a run with {DEBUG_VARIABLE}=1."
    )


def _leave(message: str, status: int) -> NoReturn:
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr)
    sys.exit(status)
