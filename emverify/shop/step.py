"""STEP files, in millimetres."""

import re
import tempfile
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from emverify.geometry.cad.part21 import Entities
from emverify.geometry.cad.step_assembly import Assembly
from emverify.geometry.errors import ModelError
from emverify.geometry.solids.kernel import Shape, occ, together

SHEET = "metal sheet"


def step_bytes(title: str, bodies: Mapping[str, Shape], sheets: Iterable[Shape] = ()) -> bytes:
    """Each solid has the name of its entry in `bodies`. Metal with no thickness is a face that is in no solid."""
    named = [(name, solid) for name, shape in bodies.items() for solid in shape.solids]
    copies = []
    for name, shape in (*named, *((SHEET, sheet) for sheet in sheets)):
        copies.append(shape.Move(occ().Vec(0, 0, 0)))
        copies[-1].name = name
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "shape.step")
        together(copies).WriteStep(str(path))
        text = _repeatable(path.read_text(), title)
    # OpenCASCADE leaves out what it cannot write, with no error.
    if (written := len(Assembly(Entities(text)).occurrences())) < len(copies):
        raise ModelError(
            f"only {written} of the {len(copies)} bodies of {title}.step could be written. Look in the part for "
            "solids that only touch, and make them overlap or stand apart."
        )
    return text.encode()


def _repeatable(text: str, title: str) -> str:
    """The text without what differs from run to run: the time, and OpenCASCADE's running product numbers."""
    header = f"FILE_NAME('{title}','1970-01-01T00:00:00',(''),(''),'Open CASCADE','emverify','');"
    text = re.sub(r"FILE_NAME\(.*?\);", header, text, count=1, flags=re.DOTALL)
    text = re.sub(r"'Open CASCADE STEP translator [\d. ]+'", f"'{title}'", text)
    numbers = count(1)
    return re.sub(r"(?<=NEXT_ASSEMBLY_USAGE_OCCURRENCE\()'\d+'", lambda _: f"'{next(numbers)}'", text)
