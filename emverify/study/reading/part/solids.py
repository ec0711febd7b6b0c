"""A part's `solids`. Each is read into a function from a case's numbers to its bodies."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from emverify.errors import InputError
from emverify.geometry import cad
from emverify.geometry.errors import ModelError, in_prose
from emverify.geometry.materials import METALS, Material
from emverify.geometry.solids import Box
from emverify.geometry.solids.bodies import Body, Form
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.prisms import Prism
from emverify.study.cad_files import CadFolder
from emverify.study.reading.names import canonical
from emverify.study.reading.node import Node
from emverify.study.reading.part.expressions import Expression, Expressions, Numbers
from emverify.study.reading.schema import (
    AXES,
    CORNER,
    DIAMETERS,
    DIELECTRIC,
    ENDS,
    EXTENT,
    POINT,
    RIMS,
    SOLIDS,
    SUBSTANCE,
)
from emverify.study.reading.shapes import Record
from emverify.study.reading.units import kind_of_unit, parse_value, quoted

MOST_CORNERS = 2_000  # of one polygon

Forms = Callable[[Numbers], Sequence[Form]]
Bodies = Callable[[Numbers], list[Body]]


class Files(NamedTuple):
    folder: CadFolder
    warnings: list[str]  # about the files that have been read
    unit: float | None  # the part's


def read_solid(node: Node, expressions: Expressions, files: Files) -> Bodies:
    entries = node.entries()
    kinds = [kind for kind in SOLIDS if kind in entries]
    if len(kinds) > 1:
        raise node.error(
            f"{node.label} is both a {kinds[0]} and a {kinds[1]}. Start each solid with its own `-`."
        )
    if not kinds:
        node.fields(dict.fromkeys([*SOLIDS, *(key for shape in SOLIDS.values() for key in shape.keys)]))
        raise node.error(f"{node.label} has no shape. Add one of {in_prose(list(SOLIDS), 'or')}.")
    if "radius" in entries and "diameter" in SOLIDS[kinds[0]].keys:
        raise entries["radius"].error("unknown key 'radius'. Give `diameter`, which is twice that.")
    fields = SOLIDS[kinds[0]].read(node)
    if kinds[0] == "file":
        forms = _file(node, fields, expressions, files)
    else:
        forms = _READERS[kinds[0]](node, fields, expressions)
    material = _material(fields["material"], expressions)
    return lambda numbers: [Body(form, material(numbers)) for form in forms(numbers)]


def read_ends(node: Node, expressions: Expressions) -> list[list[Expression]]:
    return [expressions.row(POINT, end) for end in ENDS.items(node)]


def length_unit(node: Node) -> float:
    """The size in metres of the unit that the node names."""
    if kind_of_unit(node.text(), ["length"]) is None:
        raise node.error(f"unit {quoted(node.text())} is no unit of length. Use mm, cm, m, um, in or mil.")
    return float(parse_value(f"1 {node.text()}", "length"))


def _box(node: Node, fields: Record, expressions: Expressions) -> Forms:
    corners = read_ends(fields["box"], expressions)
    return lambda numbers: [Box(*map(numbers.point, corners))]


def _cylinder(node: Node, fields: Record, expressions: Expressions) -> Forms:
    diameters = [expressions.one(fields["diameter"])] * 2
    return _round(read_ends(fields["cylinder"], expressions), diameters, _rims(fields, expressions))


def _cone(node: Node, fields: Record, expressions: Expressions) -> Forms:
    diameters = expressions.row(DIAMETERS, fields["diameter"])
    return _round(read_ends(fields["cone"], expressions), diameters, _rims(fields, expressions))


def _rims(fields: Record, expressions: Expressions) -> list[Expression]:
    return expressions.row(RIMS, fields["edge_radius"]) if "edge_radius" in fields else []


def _sphere(node: Node, fields: Record, expressions: Expressions) -> Forms:
    centre, diameter = expressions.row(POINT, fields["sphere"]), expressions.one(fields["diameter"])

    def forms(numbers: Numbers) -> list[Form]:
        radius = numbers.length(diameter) / 2
        return [] if diameter.names and radius == 0 else [Cone.sphere(numbers.point(centre), radius)]

    return forms


def _round(ends: list[list[Expression]], diameters: list[Expression], rims: list[Expression]) -> Forms:
    """A cylinder or a cone. A parameter may shrink it to nothing, as a screw's depth does at zero."""
    pairs = zip(*ends, strict=True)
    length_varies = any(one.steps != other.steps and one.names + other.names for one, other in pairs)
    width_varies = any(diameter.names for diameter in diameters)

    def forms(numbers: Numbers) -> list[Form]:
        start, stop = map(numbers.point, ends)
        first, last = (numbers.length(diameter) / 2 for diameter in diameters)
        is_gone = (length_varies and start == stop) or (width_varies and first == last == 0)
        near, far = map(numbers.length, rims) if rims else (0.0, 0.0)
        return [] if is_gone else [Cone(start, stop, (first, last), (near, far))]

    return forms


def _polygon(node: Node, fields: Record, expressions: Expressions) -> Forms:
    items = fields["polygon"].items()
    if not 3 <= len(items) <= MOST_CORNERS:
        raise fields["polygon"].error(
            f"a polygon takes 3 to {MOST_CORNERS:,} corners, but this has {len(items):,}. List them in order, "
            "as [[0, 0], [4, 0], [0, 4]]."
        )
    corners = [expressions.row(CORNER, item) for item in items]
    axis, (low, high) = _extent(node, fields, expressions)

    def forms(numbers: Numbers) -> list[Form]:
        outline = tuple((numbers.length(u), numbers.length(v), 0.0) for u, v in corners)
        return [Prism(axis, numbers.length(low), numbers.length(high), outline)]

    return forms


def _extent(node: Node, fields: Record, expressions: Expressions) -> tuple[int, list[Expression]]:
    given = [axis for axis in AXES if axis in fields]
    if len(given) != 1:
        raise node.error(
            f"{node.label} needs one of x, y and z, along which its outline is drawn out. Write such as "
            "`y: [0, 2]`, or `y: [0, 0]` for a sheet."
        )
    return AXES.index(given[0]), expressions.row(EXTENT, fields[given[0]])


def _file(node: Node, fields: Record, expressions: Expressions, files: Files) -> Forms:
    typed, layer, unit = (
        fields.value("file"),
        fields.value("layer"),
        fields.value("unit", files.unit, length_unit),
    )
    try:
        file = files.folder.read(typed)
        if file.format == "DXF":
            warnings = cad.dxf_warnings(file.content, file.name, layer, unit)
        else:
            warnings = cad.step_warnings(file.content, file.name)
    except (ModelError, InputError) as error:
        raise fields["file"].error(f"{node.label}: {error}") from None
    files.warnings.extend(f"{node.place}: {warning}" for warning in warnings)
    if file.format == "DXF":
        axis, (low, high) = _extent(node, fields, expressions)
        return lambda numbers: cad.read_dxf(
            file.content, file.name, layer, axis, numbers.length(low), numbers.length(high), unit
        )
    if stray := next((key for key in ("layer", "unit", *AXES) if key in fields), None):
        raise fields[stray].error(f"{stray} is for a DXF file, and a STEP file needs none. Remove it.")
    return lambda numbers: cad.read_step(file.content, file.name)


def _material(node: Node, expressions: Expressions) -> Callable[[Numbers], Material | None]:
    if not isinstance(node.content, dict):
        if canonical(node.text()) in METALS:
            raise node.error(
                f"a part has one metal. Write `material: metal` here, and `metal: {node.text()}` at the top."
            )
        try:
            material = None if SUBSTANCE.read(node) == "metal" else Material()
        except InputError as error:
            raise InputError(f"{error} For a dielectric, write such as {{eps_r: 2.1}}.") from None
        return lambda numbers: material
    figures = {key: expressions.one(each) for key, each in DIELECTRIC.read(node).items()}
    return lambda numbers: Material(**{key: numbers.value(each, "number") for key, each in figures.items()})


_READERS = {"box": _box, "cylinder": _cylinder, "cone": _cone, "sphere": _sphere, "polygon": _polygon}
