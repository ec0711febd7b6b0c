"""A part's `ports`. Each is read into a function from a case's numbers to its face."""

from collections.abc import Callable

from emverify.geometry.errors import ModelError, mm
from emverify.geometry.parts import PortFace
from emverify.geometry.solids import Box
from emverify.study.reading.names import canonical
from emverify.study.reading.node import Node
from emverify.study.reading.part.expressions import Expressions, Numbers
from emverify.study.reading.part.solids import read_ends
from emverify.study.reading.schema import AXES, POINT, PORT


def read_port(node: Node, expressions: Expressions) -> Callable[[Numbers], PortFace]:
    fields = PORT.read(node)
    if ("e" in fields) == ("strip" in fields):
        raise node.error(
            f"{node.label} needs either e or strip. For a waveguide, give the axis of its electric field, as "
            "`e: y`; for a line, a point on its conductor, as `strip: [x, y, z]`."
        )
    if "e" in fields and "z0" in fields:
        raise fields["z0"].error("z0 is for a line, and a waveguide's S refers to its own mode. Remove it.")
    corners = read_ends(fields["face"], expressions)
    e_axis = AXES.index(fields.value("e")) if "e" in fields else None
    strip = expressions.row(POINT, fields["strip"]) if "strip" in fields else None
    reference = fields.value("reference", None, expressions.one)
    is_own = canonical(fields.value("z0", "")) == "line"
    z0 = None if is_own else fields.value("z0", None, expressions.one)

    def port(numbers: Numbers) -> PortFace:
        face = Box(*map(numbers.point, corners))
        axis = _axis_of(face, e_axis)
        return PortFace(
            face,
            numbers.length(reference) if reference else face.low[axis],
            e_axis,
            numbers.point(strip) if strip else None,
            numbers.value(z0, "impedance") if z0 else None if is_own else PortFace.z0,
        )

    return port


def _axis_of(face: Box, e_axis: int | None) -> int:
    """The axis along which the waves travel. A Model would refuse the same, but in the words of Python."""
    axis, narrow, _ = sorted(range(3), key=face.size)
    if face.size(axis) or not face.size(narrow):
        raise ModelError(
            f"its face, at {face.extent()}, is no flat rectangle. Give two corners that share one coordinate."
        )
    if e_axis is not None and face.size(e_axis) != face.size(narrow):
        along = "its guide" if e_axis == axis else "its face's broad side"
        raise ModelError(
            f"e is {AXES[e_axis]}, along {along}, but TE10's electric field spans the narrow side, of "
            f"{mm(face.size(narrow))}. Write `e: {AXES[narrow]}`."
        )
    return axis
