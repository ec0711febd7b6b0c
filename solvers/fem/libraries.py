"""Loading libquadmath, which NGSolve's wheel needs but does not carry, and which a bare system may lack."""

import ctypes
import os
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

QUADMATH = "libquadmath.so.0"


def provide_quadmath(name: str = QUADMATH) -> None:
    """If the system has none, load the one in NumPy's wheel under the usual name. Call before NGSolve is imported.

    NumPy's calls itself `libquadmath-<hash>.so.0.0.0`, so a copy in memory is renamed. Should this fail, importing
    NGSolve says what is missing.
    """
    with suppress(OSError):
        ctypes.CDLL(name)
        return
    numpy = find_spec("numpy")
    if not (numpy and numpy.origin and hasattr(os, "memfd_create")):
        return
    for file in Path(numpy.origin).parents[1].glob("numpy.libs/libquadmath-*"):
        with suppress(OSError):
            own = file.name.encode()
            renamed = file.read_bytes().replace(own, name.encode().ljust(len(own), b"\0"))
            copy = os.memfd_create(name)  # stays open, since the loader knows the library by this path too
            os.write(copy, renamed)
            ctypes.CDLL(f"/proc/self/fd/{copy}")
            return
