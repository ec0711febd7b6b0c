"""The part in three dimensions, as plain values for assets/scene.js."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.model import Box, Material, Model, Port, Side
from emverify.geometry.views.facets import Facets, facets_of
from emverify.geometry.views.marks import Mark
from emverify.report.charts import Json
from emverify.report.colours import INK, MARK, OPEN, REFERENCE, material_colours
from emverify.report.port_stubs import has_bare_feed
from emverify.report.wording import side_name

RADIUS = 30_000  # points are sent as whole numbers, scaled to a bounding sphere of this radius
LARGE = 0.12  # a face larger than this fraction of the part's largest side is drawn translucent
GROUND = 0.5  # the same fraction for a board's metal, so that its strips stay opaque
STUB = 0.8  # the length of a port's stub, as a fraction of its aperture's narrow side
Style = tuple[str, float]  # a colour, and its opacity
WALL, INSERT, LARGE_INSERT = ("#8793a3", 0.1), ("#d9934a", 1.0), ("#d9934a", 0.55)
DETAIL, OPEN_SIDE, PORT = ("#d9934a", 0.7), (OPEN, 0.1), (REFERENCE, 0.16)
DIELECTRIC = 0.45
# Triangles and lines between a box's corners, of which 0 to 3 run round one end and 4 to 7 round the other.
_LID, _LID_EDGES = (0, 1, 2, 0, 2, 3), (0, 1, 1, 2, 2, 3, 3, 0)
_TUBE = tuple(each for a, b in pairwise((0, 1, 2, 3, 0)) for each in (a, b, b + 4, a, b + 4, a + 4))
_TUBE_EDGES = (0, 4, 1, 5, 2, 6, 3, 7)


def scene(model: Model, marks: Sequence[Mark] = ()) -> Json:
    facets = facets_of(model)
    styles = _styles(model, facets)
    groups = {
        style: facets.triangles[np.array([each == style for each in styles])[facets.face]].ravel().tolist()
        for style in dict.fromkeys(styles)
        if style
    }
    points, lines = [facets.points], facets.lines().ravel().tolist()
    for box, axis, style in dict.fromkeys(_port_boxes(model)):
        first = sum(map(len, points))
        ends = (box.spanning(axis, at, at) for at in (box.low[axis], box.high[axis]))
        points += [_corners(end, axis) for end in ends]
        groups.setdefault(style, []).extend(first + each for each in (_TUBE if box.size(axis) else _LID))
        lines += [first + each for each in (_TUBE_EDGES if box.size(axis) else _LID_EDGES)]
    every = np.vstack(points)
    centre = (every.min(axis=0) + every.max(axis=0)) / 2
    scale = RADIUS / np.linalg.norm(every - centre, axis=1).max()

    def whole(points: FloatArray) -> list[int]:
        return [*np.rint((points - centre) * scale).astype(int).ravel().tolist()]

    def label(text: str, box: Box, colour: str, side: Side = (0, 0), **more: object) -> Json:
        """A label that stands off from the box's middle towards `side`."""
        outward = [side[1] * (axis == side[0]) for axis in range(3)]
        middle = np.add(box.low, box.high) / 2
        return {"text": text, "at": whole(middle), "outward": outward, "colour": colour, **more}

    labels = [
        label(
            str(number), _at_end(model, port, port.mouth), INK, (port.axis, model.outward(port)), isPort=True
        )
        for number, port in enumerate(model.ports, 1)
    ]
    labels += [
        label(f"open {side_name(side)}", _side(model.bounds, *side), OPEN, side) for side in model.open_sides
    ]
    labels += [label(mark.label, Box(mark.point, mark.point), MARK, isMark=True) for mark in marks]
    return {
        "points": whole(every),
        "groups": [
            {"colour": style[0], "opacity": style[1], "triangles": each} for style, each in groups.items()
        ],
        "lines": lines,
        "labels": labels,
    }


def legend(model: Model) -> list[tuple[str, str]]:
    """Each colour with what it stands for."""
    colours = material_colours(model)
    return [(colours[material], material.describe()) for material in model.regions.filled]


def _port_boxes(model: Model) -> Iterator[tuple[Box, int, Style]]:
    """A stub of each port's guide and strip, with a lid on its end, since a device may stop at its last iris."""
    for port in model.ports:
        end = _at_end(model, port, port.aperture)
        yield end, port.axis, PORT
        tubes = [(port.aperture, _wall(model)), *((strip, INSERT) for strip in port.conductors)]
        for mouth, style in tubes if has_bare_feed(model, port) else ():
            yield mouth.spanning(port.axis, port.position, end.low[port.axis]), port.axis, style


def _at_end(model: Model, port: Port, mouth: Box) -> Box:
    length = STUB * min(map(port.aperture.size, port.across)) * has_bare_feed(model, port)
    at = port.position + model.outward(port) * length
    return mouth.spanning(port.axis, at, at)


def _wall(model: Model) -> Style:
    """The walls' style. A dielectric that fills the whole part has no faces of its own, so it tints the walls."""
    fill, *others = model.regions.filled
    return WALL if others or fill == Material() else (material_colours(model)[fill], DIELECTRIC / 2)


def _styles(model: Model, facets: Facets) -> list[Style | None]:
    """The style of each face. Walls are faint, so that the screws, strips and dielectrics inside them show."""
    bounds, colours = model.bounds, material_colours(model)
    sides = {(axis, end): _side(bounds, axis, end) for axis in range(3) for end in (-1, 1)}
    is_port = _faces_in(facets, [port.aperture for port in model.ports])
    is_open = _faces_in(facets, [sides[each] for each in model.open_sides])
    is_outer = _faces_in(facets, list(sides.values()))
    first = next(number for number, body in enumerate(model.sequence) if body.material)
    inserts = [
        body.solid.bounds for body in model.sequence[first:] if not body.material and not body.is_sheet
    ]
    is_insert = _faces_in(facets, inserts) & ~is_outer
    relative_areas = facets.areas / np.prod(sorted(map(bounds.size, range(3)))[1:])
    is_large = relative_areas > LARGE
    is_screen = relative_areas > (GROUND if model.has_lines else LARGE)
    # In a CAD body, a screw or an iris is only some small faces of the wall.
    drawn = [body.solid.bounds for body in model.sequence if body.material and body.solid.kind == "imported"]
    is_detail = (facets.is_curved | _faces_in(facets, drawn)) & ~is_large & ~is_outer
    wall = _wall(model)

    def style(face: int) -> Style | None:
        role = facets.roles[face]
        if role != "boundary" and role != "sheet":
            return colours[role], DIELECTRIC if is_large[face] else 1.5 * DIELECTRIC
        if role == "sheet" or is_insert[face]:
            return LARGE_INSERT if is_screen[face] else INSERT
        if is_port[face] or is_open[face]:
            return OPEN_SIDE if is_open[face] else None
        return DETAIL if is_detail[face] else wall

    return list(map(style, range(len(facets.roles))))


def _faces_in(facets: Facets, boxes: Sequence[Box]) -> BoolArray:
    """Which faces have the middle of every triangle in one of the boxes."""
    middles = facets.corners.mean(axis=1)
    is_in = np.zeros(len(middles), dtype=bool)
    for box in boxes:
        is_in |= ((middles > np.subtract(box.low, 1e-8)) & (middles < np.add(box.high, 1e-8))).all(axis=1)
    return np.asarray(np.bincount(facets.face, ~is_in) == 0)


def _side(bounds: Box, axis: int, end: int) -> Box:
    at = (bounds.high if end > 0 else bounds.low)[axis]
    return bounds.spanning(axis, at, at)


def _corners(sheet: Box, axis: int) -> FloatArray:
    low, high = np.array(sheet.low), np.array(sheet.high)
    one, other = np.delete(np.diag(high - low), axis, axis=0)
    return np.array([low, low + one, high, low + other])
