"""A job's name in the cache. It follows the code, so no version number has to be raised by hand."""

import hashlib
from functools import cache
from pathlib import Path

from emverify import geometry


def job_hash(solver: str, text: str) -> str:
    return hashlib.sha256((_source_digest(solver) + text).encode()).hexdigest()[:32]


@cache
def _source_digest(solver: str) -> str:
    """Of all that a solver can import: its own folder, the files that solvers share, and the geometry."""
    shared = Path(__file__).parent
    folders = (shared / solver, Path(geometry.__file__).parent)
    files = [*sorted(shared.glob("*.py")), *(file for each in folders for file in sorted(each.rglob("*.py")))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
