"""The bodies of a STEP file."""

import tempfile
from functools import lru_cache
from pathlib import Path

from emverify.geometry.errors import ModelError
from emverify.geometry.imported import Imported
from emverify.geometry.kernel import MILLIMETRE, extent, occ
from emverify.geometry.solids import Box, point_of


@lru_cache(maxsize=16)
def read_step(content: bytes, name: str) -> tuple[Imported, ...]:
    """One for each body, in its place in the assembly. Messages call the file `name`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "part.step")
        path.write_bytes(content)
        solids = occ().OCCGeometry(str(path)).shape.solids
    if not solids:
        raise ModelError(f"{name} holds no solid. Export it again, as solids.")
    return tuple(Imported.of(each, Box(*map(point_of, extent(each) * MILLIMETRE))) for each in solids)
