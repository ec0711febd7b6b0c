"""A STEP file's units and placements (ISO 10303-41 to 43), as 4 by 4 matrices in millimetres."""

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.cad.part21 import AGAIN, Entities, references
from emverify.geometry.errors import ModelError

_PREFIXES = {None: 1e3, ".KILO.": 1e6, ".DECI.": 1e2, ".CENTI.": 10.0, ".MILLI.": 1.0, ".MICRO.": 1e-3}
_PREFIXES |= {".NANO.": 1e-6}


def context_of(entities: Entities, representation: int) -> int:
    return int(entities.values(representation, "REPRESENTATION")[2])


def unit_of(entities: Entities, representation: int) -> float:
    """A representation's unit of length, in millimetres."""
    context = entities.parts(context_of(entities, representation))
    for unit in references(context.get("GLOBAL_UNIT_ASSIGNED_CONTEXT", [])):
        if entities.is_a(unit, "LENGTH_UNIT"):
            return _millimetres(entities, unit)
    raise ModelError(f"states no unit of length for its shape #{representation}. {AGAIN}")


def _millimetres(entities: Entities, unit: int) -> float:
    parts = entities.parts(unit)
    if "SI_UNIT" in parts:
        return _PREFIXES[parts["SI_UNIT"][-2]]
    *_, factor, other = entities.values(parts["CONVERSION_BASED_UNIT"][-1], "MEASURE_WITH_UNIT")
    return float(factor[0] if isinstance(factor, list) else factor) * _millimetres(entities, other)


def placement(entities: Entities, item: int, representation: int) -> FloatArray:
    """The matrix from the item's axes to its representation's. A transformation operator may also scale and mirror."""
    second = scale = None
    if entities.is_a(item, "AXIS2_PLACEMENT_3D"):
        origin, third, first = entities.values(item)[-3:]
    elif entities.is_a(item, "CARTESIAN_TRANSFORMATION_OPERATOR_3D"):
        first, second, origin, scale, third = entities.values(item)[-5:]
    else:
        raise ModelError(f"places a part by #{item}, which is no set of axes in space. {AGAIN}")

    def vector(number: int) -> FloatArray:
        return np.array(entities.values(number)[-1], dtype=float)

    with np.errstate(all="raise"):
        z = vector(third) if third else np.eye(3)[2]
        z = z / np.linalg.norm(z)
        x = vector(first) if first else np.eye(3)[0 if z[1:].any() else 1]
        x = x - (x @ z) * z
        x = x / np.linalg.norm(x)
    y = np.cross(z, x)
    matrix = np.eye(4)
    matrix[:3, :3] = float(scale or 1) * np.column_stack(
        [x, -y if second and vector(second) @ y < 0 else y, z]
    )
    matrix[:3, 3] = vector(origin) * unit_of(entities, representation)
    return matrix


def mapping(entities: Entities, origin: int, source: int, target: int, destination: int) -> FloatArray:
    """The matrix that lays the axes `origin` of the representation `source` on the axes `target` of `destination`."""
    return placement(entities, target, destination) @ np.linalg.inv(placement(entities, origin, source))


def related(entities: Entities, relationship: int) -> tuple[int, int]:
    """The two representations of a relationship."""
    first, second = entities.values(relationship, "REPRESENTATION_RELATIONSHIP")[2:4]
    return first, second


def transformation(entities: Entities, relationship: int) -> FloatArray:
    """The matrix from a relationship's first representation to its second."""
    if not entities.is_a(relationship, ".*_WITH_TRANSFORMATION"):
        return np.eye(4)
    first, second = related(entities, relationship)
    operator = entities.values(relationship, "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION")[-1]
    if not entities.is_a(operator, "ITEM_DEFINED_TRANSFORMATION"):
        return placement(entities, operator, second)
    origin, target = entities.values(operator)[-2:]
    own, other = (entities.values(each, "REPRESENTATION")[1] for each in (first, second))
    if origin in other and target in own and not (origin in own and target in other):
        origin, target = target, origin  # some programs write the two in the wrong order
    return mapping(entities, origin, first, target, second)
