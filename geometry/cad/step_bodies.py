"""The subprocess that reads a STEP file, and writes its bodies or its fault as JSON. Lengths are in millimetres."""

import json
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.cad.part21 import AGAIN, Entities, references
from emverify.geometry.cad.step_assembly import SOLID, Assembly, Occurrence
from emverify.geometry.cad.step_placements import context_of, unit_of
from emverify.geometry.errors import ModelError, in_prose
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import MILLIMETRE, TOLERANCE, Shape, occ, plane_at, volume

MOST_BODIES, MOST_FACES = 500, 10_000
METAL_SHEET = "metal sheet"  # what `emverify export` names such a face
# In millimetres. A study's coordinates are rounded to a nanometre, so faces that close must count as touching.
LEAST_TOLERANCE = 1e-6
MOST_NAMES = 6  # in one warning
# A file of one product, whose shape is the one item. {0} to {8} are numbers that the excerpt does not use.
_ONE_BODY = """ISO-10303-21; HEADER; FILE_DESCRIPTION((''),'2;1'); FILE_NAME('','',(''),(''),'','',''); \
FILE_SCHEMA(('AUTOMOTIVE_DESIGN')); ENDSEC; DATA;
{excerpt}
#{0}=APPLICATION_CONTEXT(''); #{1}=PRODUCT_CONTEXT('',#{0},''); #{2}=PRODUCT('','','',(#{1}));
#{3}=PRODUCT_DEFINITION_FORMATION('','',#{2}); #{4}=PRODUCT_DEFINITION_CONTEXT('part definition',#{0},'design');
#{5}=PRODUCT_DEFINITION('','',#{3},#{4}); #{6}=PRODUCT_DEFINITION_SHAPE('','',#{5});
#{7}=SHAPE_REPRESENTATION('',(#{item}),#{context}); #{8}=SHAPE_DEFINITION_REPRESENTATION(#{6},#{7});
ENDSEC; END-ISO-10303-21;
"""


def bodies_in(source: Path, log: Path) -> dict[str, Any]:
    """The file's bodies and warnings, ready for JSON. `log` is the file that receives this process's output."""
    entities = Entities(source.read_bytes().decode(errors="replace"))
    assembly = Assembly(entities)
    every = assembly.occurrences()
    shown, hidden = ([each for each in every if each.is_hidden == state] for state in (False, True))
    if hidden and not shown:
        raise ModelError(f"holds only what is hidden: {_listed(hidden)}. Show it, and export again.")
    if not shown:
        raise ModelError("holds no solid or surface. Export it again, with solid bodies and not as a mesh.")
    solids = {each.item for each in shown if entities.is_a(each.item, SOLID)}
    faces = [len(assembly.faces(each.item) - each.hidden_faces) for each in shown]
    count = sum(1 if each.item in solids else own for each, own in zip(shown, faces, strict=True))
    if count > MOST_BODIES or sum(faces) > MOST_FACES:
        raise ModelError(
            f"has {count:,} bodies with {sum(faces):,} faces, and the limits are {MOST_BODIES:,} "
            f"and {MOST_FACES:,}. Export only what the waves meet, as solids with no threads or lettering."
        )
    bodies = []
    for each, listed in sorted(zip(shown, faces, strict=True), key=lambda pair: pair[0].item not in solids):
        is_solid = each.item in solids
        shape = _shape(entities, each, is_solid, log)
        bounding = {face for solid in shape.solids for face in solid.faces} if shape else set()
        loose = [face for face in dict.fromkeys(shape.faces) if face not in bounding] if shape else []
        if not shape or not (bounding or loose):
            kind = " ".join(entities.parts(each.item))
            raise ModelError(f"holds {each.name}, a {kind} that cannot be read. {AGAIN}")
        # A solid lists one shell for its outside, and one for each void.
        if is_solid and (loose or len(shape.shells) < len(references(entities.values(each.item)))):
            raise ModelError(f"is damaged: the faces of {each.name} do not close, or a void is lost. {AGAIN}")
        if not is_solid and (read := len(bounding) + len(loose)) < listed:
            raise ModelError(
                f"is damaged: only {read} of the {listed} faces of {each.name} are read. {AGAIN}"
            )
        bodies += [_solid(_placed(solid, each.matrix), each.name) for solid in dict.fromkeys(shape.solids)]
        bodies += [_sheet(_placed(face, each.matrix), each.name, face.name == METAL_SHEET) for face in loose]
    warnings = []
    if hidden:
        warnings.append(
            f"has {len(every)} bodies, of which {len(hidden)} hidden or for construction, and so left out: "
            f"{_listed(hidden)}. Show or delete what is hidden."
        )
    if partly := [each for each in shown if each.hidden_faces]:
        warnings.append(
            f"hides some faces of {_listed(partly)}. A solid is read whole, and a surface without them. "
            "Show or delete what is hidden."
        )
    return {"bodies": bodies, "warnings": warnings}


def _listed(bodies: list[Occurrence]) -> str:
    return in_prose(list(dict.fromkeys(each.name for each in bodies)), most=MOST_NAMES)


def _shape(entities: Entities, body: Occurrence, is_solid: bool, log: Path) -> Shape:
    """One body's shape, in its own axes. None if OpenCASCADE makes nothing of it."""
    unit_of(entities, body.representation)  # OpenCASCADE would take a missing unit for millimetres
    context, free = context_of(entities, body.representation), entities.last_number + 1
    texts = entities.excerpt([body.item, context], () if is_solid else body.hidden_faces)
    excerpt = "\n".join(f"{text};" for text in texts.values())
    path = log.with_name("body.step")
    text = _ONE_BODY.format(*range(free, free + 9), excerpt=excerpt, item=body.item, context=context)
    path.write_text(text, encoding="utf-8")
    try:
        shape = occ().OCCGeometry(str(path)).shape
        shape.LimitTolerance(LEAST_TOLERANCE)
    except Exception:  # Netgen passes on OpenCASCADE's exceptions under several types
        shape = None
    # OpenCASCADE reads on past a line that it cannot parse, and leaves out what was there.
    if re.search(rb"Line \d+: Incorrect syntax", log.read_bytes()):
        raise ModelError(f"is damaged: an entity of {body.name} cannot be parsed. {AGAIN}")
    return shape


def _placed(shape: Shape, matrix: FloatArray) -> Shape:
    if np.array_equal(matrix, np.eye(4)):
        return shape
    x, _, z, origin = matrix[:3].T
    if (stretch := np.linalg.det(matrix)) < 0:
        shape = shape.Mirror(plane_at(1, 0.0))
    if abs(abs(stretch) - 1) > 1e-12:
        shape = shape.Scale(occ().Pnt(0, 0, 0), abs(stretch) ** (1 / 3))
    axes = occ().Axes(occ().Pnt(*origin), occ().Dir(*z), occ().Dir(*x))
    return occ().gp_Trsf.Transformation(axes, plane_at(2, 0.0))(shape)


def _solid(shape: Shape, name: str) -> dict[str, Any]:
    shape = shape.Reversed() if shape.mass < 0 else shape
    body = Imported.of(shape)
    if Body(body).is_sheet or not _is_closed(shape) or not _can_be_cut(body):
        raise ModelError(
            f"holds an invalid solid, within {body.bounds.extent()}: the faces of {name} do not close, or they "
            "cross. Repair it in the CAD program, and export it again."
        )
    return {**body.to_dict(), "is_metal": False}


def _is_closed(solid: Shape) -> bool:
    uses = Counter(edge for face in solid.faces for edge in face.edges)
    return all(count % 2 == 0 or edge.mass < TOLERANCE for edge, count in uses.items())


def _can_be_cut(body: Imported) -> bool:
    """Whether the volumes on the two sides of a cut add up. On a faulty solid they do not, and nothing is raised."""
    shape, around = body.shape(MILLIMETRE), body.bounds.grown(MILLIMETRE)
    cut = body.bounds.low[0] + 0.437 * body.bounds.size(0)  # away from any face that was drawn on purpose
    halves = (around.spanning(0, end[0], cut).shape(MILLIMETRE) for end in (around.low, around.high))
    return bool(abs(sum(volume(shape * half) for half in halves) - shape.mass) < 0.02 * shape.mass)


def _sheet(face: Shape, name: str, is_metal: bool) -> dict[str, Any]:
    body = Imported.of(face)
    if not Body(body).is_sheet:
        raise ModelError(
            f"holds a surface that is part of no solid, within {body.bounds.extent()}: {name}. Only one that is "
            "flat and normal to x, y or z can be a sheet of metal. Close, thicken or delete it, and export again."
        )
    return {**body.to_dict(), "is_metal": is_metal}


def main(source: str, log: str, answer: str) -> None:
    try:
        found = bodies_in(Path(source), Path(log))
    except ModelError as error:
        found = {"fault": str(error)}
    except (LookupError, ValueError, TypeError, ArithmeticError, RecursionError):
        found = {"fault": f"is damaged: an entity has values that do not suit its type. {AGAIN}"}
    Path(answer).write_text(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
