"""A job's name in the cache. It follows the code that solves it, so no version number has to be raised by hand.

A solver's `error/` folder only reads finished solves, so it is left out, and an edit to an error bar keeps the
cache. The few factors in its `calibration.py` that shape a solve are the class `Solving`, whose values are hashed.
"""

import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path

from emverify import geometry


def job_hash(solver: str, text: str) -> str:
    return hashlib.sha256((_source_digest(solver) + text).encode()).hexdigest()[:32]


@cache
def _source_digest(solver: str) -> str:
    """Of all that a solve can depend on: its solver's folder, the files that solvers share, and the geometry."""
    shared = Path(__file__).parent
    own, error = shared / solver, shared / solver / "error"
    files = [
        *sorted(shared.glob("*.py")),
        *(file for file in sorted(own.rglob("*.py")) if error not in file.parents),
        *sorted(Path(geometry.__file__).parent.rglob("*.py")),
    ]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    if (error / "calibration.py").exists():
        factors = vars(import_module(f"{__package__}.{solver}.error.calibration").Solving)
        digest.update(repr([item for item in factors.items() if item[0].isupper()]).encode())
    return digest.hexdigest()
