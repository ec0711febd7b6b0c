"""The process that reads a STEP file, and writes its bodies or its fault as JSON. OpenCASCADE gives millimetres,
whatever the file's unit.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from emverify.geometry.bodies import Body
from emverify.geometry.errors import ModelError
from emverify.geometry.imported import Imported
from emverify.geometry.kernel import MILLIMETRE, TOLERANCE, Shape, occ, volume

MOST_BODIES, MOST_FACES = 500, 10_000
METAL_SHEET = "metal sheet"  # what `emverify export` names such a face
# In millimetres. Typed coordinates are kept to a nanometre, and a face that near to one must be the same.
LEAST_TOLERANCE = 1e-6


def bodies_in(path: str) -> dict[str, Any]:
    shape = occ().OCCGeometry(path).shape
    solids, faces = list(dict.fromkeys(shape.solids)), dict.fromkeys(shape.faces)
    bounding = {face for solid in solids for face in solid.faces}
    loose = [face for face in faces if face not in bounding]
    if not faces:
        raise ModelError("holds no solid or surface. Export it again, with solid bodies and not as a mesh.")
    if len(solids) + len(loose) > MOST_BODIES or len(faces) > MOST_FACES:
        raise ModelError(
            f"has {len(solids) + len(loose):,} bodies with {len(faces):,} faces, and the limits are {MOST_BODIES:,} "
            f"and {MOST_FACES:,}. Export only what the waves meet, as solids with no threads or lettering."
        )
    shape.LimitTolerance(LEAST_TOLERANCE)
    bodies = [{**_solid(each).to_dict(), "is_metal": False} for each in solids]
    return {"solids": len(solids), "bodies": [*bodies, *_sheets(loose)]}


def _solid(shape: Shape) -> Imported:
    shape = shape.Reversed() if shape.mass < 0 else shape
    body = Imported.of(shape)
    if Body(body).is_sheet or not _is_closed(shape) or not _can_be_cut(body):
        raise ModelError(
            f"holds an invalid solid, within {body.bounds.extent()}: its faces do not close, or they cross. "
            "Repair it in the CAD program, and export it again."
        )
    return body


def _is_closed(solid: Shape) -> bool:
    uses = Counter(edge for face in solid.faces for edge in face.edges)
    return all(count % 2 == 0 or edge.mass < TOLERANCE for edge, count in uses.items())


def _can_be_cut(body: Imported) -> bool:
    """On a faulty solid OpenCASCADE raises nothing, but the two sides of a cut do not add up to it."""
    shape, around = body.shape(MILLIMETRE), body.bounds.grown(MILLIMETRE)
    cut = body.bounds.low[0] + 0.437 * body.bounds.size(0)  # away from any face that was drawn on purpose
    halves = (around.spanning(0, end[0], cut).shape(MILLIMETRE) for end in (around.low, around.high))
    return bool(abs(sum(volume(shape * half) for half in halves) - shape.mass) < 0.02 * shape.mass)


def _sheets(faces: list[Shape]) -> Iterator[dict[str, Any]]:
    for face in faces:
        body = Imported.of(face)
        if not Body(body).is_sheet:
            raise ModelError(
                f"holds a surface that is part of no solid, within {body.bounds.extent()}. Only one that is flat "
                "and normal to x, y or z can be a sheet of metal. Close, thicken or delete it, and export again."
            )
        yield {**body.to_dict(), "is_metal": face.name == METAL_SHEET}


def main(source: str, answer: str) -> None:
    try:
        found = bodies_in(source)
    except ModelError as error:
        found = {"fault": str(error)}
    Path(answer).write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
