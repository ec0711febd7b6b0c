"""A DXF file's entities, as ezdxf gives them, drawn into a sketch. A matrix takes each to the drawing, in metres."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44, Vec3, arc_angle_span_deg
from ezdxf.xclip import XClip

from emverify.geometry.cad.chains import GAP, loops_of
from emverify.geometry.cad.curves import SAME, Chain, DrawingFault, Side, fitted, trace_edges
from emverify.geometry.cad.regions import Sketch
from emverify.geometry.errors import mm, one_line

Entity = Any

MOST_ENTITIES = 200_000  # with every copy of a block
DEEPEST_BLOCK = 32
HAIRLINE = 0.01  # a closed polyline narrower than this fraction of its size may be meant as an outline
ANNOTATIONS = {
    *("TEXT", "MTEXT", "ATTRIB", "ATTDEF", "ACAD_TABLE", "TOLERANCE", "LEADER", "MULTILEADER", "MLEADER"),
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "POINT", "XLINE", "RAY", "VIEWPORT", "LIGHT"),
    *("IMAGE", "OLE2FRAME", "PDFUNDERLAY", "PDFREFERENCE", "DWFUNDERLAY", "DGNUNDERLAY"),
}
# These frame entities, or are parts of one.
_NO_ENTITIES = {"SECTION", "ENDSEC", "EOF", "BLOCK", "ENDBLK", "VERTEX", "SEQEND"}
_TEXT_BOX = 8  # the flag of a hatch's boundary that only keeps it clear of a text


def listed_entities(content: bytes) -> Counter[str]:
    """How many entities of each type the file's raw tags list, without annotations."""
    if content.startswith(b"AutoCAD Binary DXF"):
        tags = [(str(code), str(value)) for code, value in binary_tags_loader(content)]
    else:
        lines = [line.strip().decode("latin-1") for line in content.splitlines()]
        tags = list(zip(lines[::2], lines[1::2], strict=False))
    listed, section = Counter[str](), ""
    for (code, kind), (_, following) in pairwise(tags):
        if code == "0":
            section = following if kind == "SECTION" else section
            if section in ("ENTITIES", "BLOCKS") or kind in _DRAWERS or kind == "INSERT":
                listed[kind] += kind not in ANNOTATIONS and kind not in _NO_ENTITIES
    # Older files give a text's frame as a polyline, which the text's own data name and ezdxf deletes.
    frames, is_border = set(), False
    for code, value in tags:
        is_border = value == "ACAD_MTEXT_TEXT_BORDERS_BEGIN" if code == "1000" else is_border
        if is_border and code == "1005":
            frames.add(value)
    listed["LWPOLYLINE"] -= len(frames.intersection(value for code, value in tags if code == "5"))
    return listed


class Placed(NamedTuple):
    layer: str
    entity: Entity
    matrix: Matrix44
    hidden: str  # why a CAD program does not show it; empty if it is shown
    is_in_off_block: bool  # its block's layer is switched off, but its own is not


def placed_entities(layout: Any, unit: float) -> Iterator[Placed]:
    """The entities other than annotations, with blocks exploded. A block that cannot be exploded stays an INSERT.

    As in AutoCAD, what a block holds on layer 0 takes the block's layer. Freezing that layer hides all of the block,
    but switching it off hides only what takes that layer.
    """
    count = 0
    frozen = {each.dxf.name.casefold() for each in layout.doc.layers if each.is_frozen()}
    off = {each.dxf.name.casefold() for each in layout.doc.layers if each.is_off()}

    def walk(entities: Iterable[Entity], outer: Placed, depth: int) -> Iterator[Placed]:
        nonlocal count
        for entity in entities:
            if (count := count + 1) > MOST_ENTITIES or depth > DEEPEST_BLOCK:
                raise DrawingFault(
                    f"there are over {MOST_ENTITIES:,} entities, or blocks more than {DEEPEST_BLOCK} deep. "
                    "Export only the outlines that are needed."
                )
            if entity.dxftype() in ANNOTATIONS:
                continue
            layer, is_invisible = _layer_and_invisibility(entity)
            layer = outer.layer if layer == "0" else layer
            hidden = outer.hidden or ("marked invisible" if is_invisible else "")
            if not hidden and layer.casefold() in frozen:
                hidden = f"on the frozen layer {one_line(layer)[:40]}"
            is_off = layer.casefold() in off
            own = outer._replace(layer=layer, entity=entity, hidden=hidden)
            if entity.dxftype() != "INSERT" or entity.block() is None or entity.block().block_record.is_xref:
                switched_off = f"on the switched-off layer {one_line(layer)[:40]}" if is_off else ""
                yield own._replace(hidden=hidden or switched_off)
                continue
            is_clipped = XClip(entity).has_clipping_path and XClip(entity).is_clipping_enabled
            own = own._replace(is_in_off_block=outer.is_in_off_block or is_off)
            for copy in entity.multi_insert() if entity.mcount > 1 and len(entity.block()) else [entity]:
                for inner in walk(
                    entity.block(), own._replace(matrix=copy.matrix44() @ outer.matrix), depth + 1
                ):
                    yield inner._replace(entity=entity) if is_clipped else inner

    return walk(layout, Placed("0", None, Matrix44.scale(unit), "", False), 0)


def _layer_and_invisibility(entity: Entity) -> tuple[str, bool]:
    """Of an entity that it does not know, ezdxf keeps only the tags: 8 is the layer, and 60 the flag."""
    if entity.dxf.is_supported("layer"):
        return entity.dxf.layer or "0", bool(entity.dxf.invisible)
    common = [tag for tags in entity.xtags.subclasses[:2] for tag in tags]
    values = {tag.code: tag.value for tag in reversed(common)}
    return values.get(8) or "0", bool(values.get(60))


def draw(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    kind = entity.dxftype()
    if kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
        kind = "MESH"
    if kind == "INSERT":
        raise DrawingFault(
            f"the block {_escaped(entity.dxf.name)} is not in the file, or is clipped. Bind and explode it."
        )
    if kind not in _DRAWERS:
        raise DrawingFault(
            f"a {_escaped(kind)} cannot be read as an outline. Explode it, or move it to another layer."
        )
    _DRAWERS[kind](entity, matrix, sketch)


def _escaped(name: object) -> str:
    return one_line(str(name))[:40].replace("{", "{{").replace("}", "}}")


class _Plane:
    """Transforms an entity's points to the drawing's coordinates, and checks that they all have one z."""

    def __init__(self, matrix: Matrix44, owner: Entity = None) -> None:
        """With an `owner`, points are in its own coordinate system, which is mirrored if it was drawn from below."""
        ocs = owner.ocs() if owner is not None else None
        self._matrix = Matrix44.ucs(ocs.ux, ocs.uy, ocs.uz) @ matrix if ocs else matrix
        self._height: float | None = None

    def __call__(self, point: Any) -> complex:
        x, y, z = self._matrix.transform(Vec3(point.real, point.imag) if type(point) is complex else point)
        if not math.hypot(x, y, z) < 1e3:
            raise DrawingFault(
                "a point lies over a kilometre from the origin. Check the drawing's unit and origin."
            )
        self._height = z if self._height is None else self._height
        if abs(z - self._height) > GAP:
            raise DrawingFault(
                "the entity at {} is not level with the xy plane. Flatten the drawing.", complex(x, y)
            )
        return complex(x, y)

    def side(self, side: Side) -> Chain:
        """A block may stretch an arc into an ellipse."""
        if not side.bulge:
            return [Side(self(side.start), self(side.stop))]
        return fitted(lambda fraction: self(side.at(fraction)), (0, 1))

    def arc(self, centre: Any, radius: float, start: float = 0.0, stop: float = 360.0) -> Chain:
        ends = [math.radians(each) for each in (start, start + arc_angle_span_deg(start, stop))]
        return fitted(lambda angle: self(Vec3(centre).vec2.vec3 + Vec3.from_angle(angle, abs(radius))), ends)

    def ellipse(self, tool: Any) -> Chain:
        first, last = tool.start_param, tool.start_param + tool.param_span
        tips = (
            n * math.pi / 2 for n in range(math.floor(first / math.pi * 2), math.ceil(last / math.pi * 2))
        )
        breaks = [first, *(each for each in tips if first + 1e-6 < each < last - 1e-6), last]
        return fitted(lambda angle: self(next(iter(tool.vertices([angle])))), breaks)

    def spline(self, tool: Any) -> Chain:
        knots = list(tool.knots())[tool.degree : tool.count + 1]
        corners = [knot for knot, same in groupby(knots) if len(list(same)) >= tool.degree]
        return fitted(lambda at: self(tool.point(at)), sorted({knots[0], *corners, knots[-1]}), knots)


def _add(path: Chain, sketch: Sketch) -> None:
    if path and abs(path[0].start - path[-1].stop) < SAME:
        sketch.closed += [path] if max(abs(side.stop - side.start) for side in path) >= SAME else []
    else:
        sketch.loose += path


def _line(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    plane = _Plane(matrix)
    _add([Side(plane(entity.dxf.start), plane(entity.dxf.end))], sketch)


def _arc(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    angles = (entity.dxf.start_angle, entity.dxf.end_angle) if entity.dxftype() == "ARC" else ()
    _add(_Plane(matrix, entity).arc(entity.dxf.center, entity.dxf.radius, *angles), sketch)


def _ellipse(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    _add(_Plane(matrix).ellipse(entity.construction_tool()), sketch)


def _spline(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    path = _Plane(matrix).spline(entity.construction_tool())
    if not entity.control_point_count():
        text = "the spline at {} has only fit points, between which programs differ. Save its control points."
        sketch.doubts.append(DrawingFault(text, path[0].start))
    _add(path, sketch)


def _light_polyline(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    width = entity.dxf.const_width
    corners = [
        (x, y, bulge, *((a, b) if a or b else (width, width))) for x, y, a, b, bulge in entity.get_points()
    ]
    _corners(corners, entity.closed, _Plane(matrix, entity), sketch)


def _polyline(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    vertices = [each.dxf for each in entity.vertices if not each.dxf.flags & each.SPLINE_FRAME_CONTROL_POINT]
    if entity.is_3d_polyline:
        points = list(map(_Plane(matrix), (each.location for each in vertices)))
        _add([Side(*ends) for ends in pairwise(points + points[: entity.is_closed])], sketch)
        return
    first, last = entity.dxf.default_start_width, entity.dxf.default_end_width
    corners = [
        (*each.location.vec2, each.bulge, each.get("start_width", first), each.get("end_width", last))
        for each in vertices
    ]
    _corners(corners, entity.is_closed, _Plane(matrix, entity), sketch)


def _sides(corners: list[Any], is_closed: bool) -> list[tuple[Side, Any]]:
    """A polyline's sides, each with its two widths if it has any. A corner is (x, y, bulge, *widths)."""
    pairs = pairwise(corners + corners[: bool(is_closed)])
    sides = ((Side(complex(*one[:2]), complex(*other[:2]), float(one[2])), one[3:]) for one, other in pairs)
    return [(side, rest) for side, rest in sides if abs(side.stop - side.start) > 1e-12]


def _corners(corners: list[Any], is_closed: bool, plane: _Plane, sketch: Sketch) -> None:
    sides = _sides(corners, is_closed)
    for is_wide, group in groupby(sides, lambda each: any(each[1])):
        run = [(side, float(first), float(last)) for side, (first, last) in group]
        if not is_wide:
            _add([piece for side, _, _ in run for piece in plane.side(side)], sketch)
            continue
        is_ring = abs(plane(run[0][0].start) - plane(run[-1][0].stop)) < SAME
        sketch.filled.append(trace_edges(run, is_ring, plane))
        start, width = run[0][0].start, max(run[0][1:])
        if is_ring and width < HAIRLINE * max(abs(side.stop - start) for side, _, _ in run):
            wide = mm(abs(plane(start + width) - plane(start)), 3)
            text = (
                f"the closed polyline at {{}} is taken as a ring {wide} wide. To fill it, give it no width."
            )
            sketch.doubts.append(DrawingFault(text, plane(start)))


def _solid(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    points = list(map(_Plane(matrix), entity.wcs_vertices()))
    sketch.filled.append([[Side(*ends) for ends in pairwise(points + points[:1])]])


def _hatch(entity: Entity, matrix: Matrix44, sketch: Sketch) -> None:
    plane, rims = _Plane(matrix, entity), list[Chain]()
    style = entity.dxf.hatch_style if entity.dxftype() == "HATCH" else 0
    shown = list(entity.paths.rendering_paths(style)) or list(entity.paths)
    left_out: list[Chain] = []
    for path in entity.paths:
        if path.path_type_flags & _TEXT_BOX:
            continue
        found = rims if path in shown else left_out
        if hasattr(path, "edges"):
            found += loops_of([side for edge in path.edges for side in _EDGES[edge.type.name](plane, edge)])
        elif sides := _sides(list(path.vertices), True):
            found.append([piece for side, _ in sides for piece in plane.side(side)])
    sketch.filled.append(rims)
    # Some programs go by a boundary's flags, and others by where it lies.
    text = (
        "a hatch's style leaves out its boundary at {}, which some programs show. Give it the normal style."
    )
    sketch.doubts += [DrawingFault(text, rim[0].start) for rim in left_out[:1]]


_EDGES: dict[str, Callable[[_Plane, Any], Chain]] = {
    "LINE": lambda plane, edge: [Side(plane(edge.start.vec3), plane(edge.end.vec3))],
    "ARC": lambda plane, edge: plane.arc(edge.center, edge.radius, edge.start_angle, edge.end_angle),
    "ELLIPSE": lambda plane, edge: plane.ellipse(edge.construction_tool()),
    "SPLINE": lambda plane, edge: plane.spline(edge.construction_tool()),
}
_DRAWERS = {
    "LINE": _line,
    "ELLIPSE": _ellipse,
    "SPLINE": _spline,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    **dict.fromkeys(("ARC", "CIRCLE"), _arc),
    **dict.fromkeys(("SOLID", "TRACE", "3DFACE"), _solid),
    **dict.fromkeys(("HATCH", "MPOLYGON"), _hatch),
}
