"""What lies right behind a port's face, as shapely polygons and lines. They are in nanometres, so boxes are exact."""

from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
import shapely

from emverify.geometry.arrays import FloatArray
from emverify.geometry.materials import Material
from emverify.geometry.solids import Box, Point, point_of
from emverify.geometry.solids.bodies import Body, Form, pieces_of
from emverify.geometry.solids.kernel import MILLIMETRE, Shape, occ, together
from emverify.geometry.solids.measuring import outlines_of, tight_bounds

Figure = Any

NANOMETRE = 1e-9
DEPTH = 2e-6  # of a cut through a curved solid: beyond the tolerances of CAD files
NOTHING = shapely.Polygon()


def normal_of(face: Box) -> int:
    return min(range(3), key=face.size)


class CrossSection:
    """Of `bodies` within `face`, on its side towards lower (-1) or higher (+1) coordinates."""

    def __init__(self, bodies: Sequence[Body], face: Box, side: int) -> None:
        self.face, self.side, self.axis = face, side, normal_of(face)
        self.position, self.frame = face.low[self.axis], _rectangle(face, self.axis)
        pieces = (
            Body(piece, body.material)
            for body in bodies
            if self._reaches(body.solid.bounds)
            for piece in pieces_of(body.solid)
        )
        self.bodies = [piece for piece in pieces if self._reaches(piece.solid.bounds)]
        self.filled: dict[Material, Figure] = {}
        self.sheets: Figure = NOTHING
        if any(body.material for body in self.bodies):
            for body in self.bodies:
                self._paint(body, self.figure(body.solid))

    def figure(self, solid: Form) -> Figure:
        return _figure(solid, self.axis, self.position, self.side)

    @cached_property
    def opening(self) -> Figure:
        """All that is not metal."""
        return shapely.union_all(list(self.filled.values())).difference(self.sheets.buffer(0.25))

    @cached_property
    def conductors(self) -> list[Figure]:
        """The separate pieces of metal that do not reach the face's edge, which is ground."""
        thick = self.frame.difference(shapely.union_all(list(self.filled.values())))
        metal = shapely.union_all(shapely.buffer([thick, self.sheets], 0.25, quad_segs=1))
        return [each for each in shapely.get_parts(metal) if self.frame.contains_properly(each)]

    @property
    def inlet(self) -> Box:
        """A point in the opening, just behind the face."""
        widest = max(shapely.get_parts(self.opening), key=lambda each: each.area)
        point = self._point(widest.representative_point().coords[0], self.position + self.side * DEPTH)
        return Box(point, point)

    def flat(self, point: Point) -> Figure:
        return shapely.Point(_flattened(np.array(point), self.axis))

    def box(self, figure: Figure) -> Box:
        """Its bounds, in the face's plane."""
        ends = np.reshape(figure.bounds, (2, 2))
        return Box(self._point(ends[0], self.position), self._point(ends[1], self.position))

    def shape(self, solid: Form) -> Shape:
        """The faces in which a thick solid is cut, moved into the face's plane."""
        faces, at = _cut(solid, self.axis, self.position, self.side)
        return faces.Move(occ().Vec(*(self.position - at) / MILLIMETRE * np.eye(3)[self.axis]))

    def _point(self, pair: Sequence[float], at: float) -> Point:
        return point_of(np.insert(np.multiply(pair, NANOMETRE), self.axis, at))

    def _reaches(self, bounds: Box) -> bool:
        low, high, at = bounds.low[self.axis], bounds.high[self.axis], self.position
        is_there = low == high == at or (low <= at < high if self.side > 0 else low < at <= high)
        return is_there and max(bounds.gaps(self.face)) <= 0

    def _paint(self, body: Body, whole: Figure) -> None:
        figure = whole.intersection(self.frame)
        if body.is_sheet:
            self.sheets = self.sheets if body.material else shapely.union(self.sheets, figure)
            return
        filled = {each: area.difference(whole) for each, area in self.filled.items() if each != body.material}
        if body.material:
            filled[body.material] = shapely.union(self.filled.get(body.material, NOTHING), figure.buffer(0))
            if not self.sheets.is_empty:  # a dielectric cuts a sheet that runs through it
                kept = [each for each in shapely.get_parts(self.sheets) if each.area]
                lines = shapely.union_all([each for each in shapely.get_parts(self.sheets) if not each.area])
                on_surface = lines.intersection(whole.boundary)
                kept += [each for each in shapely.get_parts(on_surface) if each.length]
                self.sheets = shapely.union_all([*kept, lines.difference(whole)])
        self.filled = {each: area for each, area in filled.items() if area.area}


def _flattened(points: FloatArray, axis: int) -> FloatArray:
    return np.round(np.delete(points, axis, axis=-1) / NANOMETRE)


def _rectangle(box: Box, axis: int) -> Figure:
    low, high = _flattened(np.array([box.low, box.high]), axis)
    return shapely.box(*low, *high) if (low < high).all() else shapely.LineString([low, high])


def _enclosed(outlines: Iterable[FloatArray], axis: int) -> Figure:
    """What an odd number of the outlines, in millimetres, enclose."""
    areas = (
        shapely.Polygon(_flattened(each * MILLIMETRE, axis)).buffer(0) for each in outlines if len(each) > 3
    )
    return reduce(shapely.symmetric_difference, areas, NOTHING)


@lru_cache(maxsize=256)
def _figure(solid: Form, axis: int, position: float, side: int) -> Figure:
    bounds = solid.bounds
    if solid.kind == "box":
        return _rectangle(bounds, axis)
    if not Body(solid).is_sheet:
        faces = _cut(solid, axis, position, side)[0].faces
        return shapely.union_all([NOTHING, *(_traced(face, axis) for face in faces)])
    plan = _enclosed(outlines_of(solid.shape(MILLIMETRE)), normal := normal_of(bounds))
    if normal == axis:
        return plan
    across, crossed = 3 - axis - normal, []
    for line in shapely.get_parts(
        plan.intersection(_rectangle(bounds.spanning(axis, position, position), normal))
    ):
        if line.length:
            low, high = np.multiply(line.bounds, NANOMETRE)[int(across > axis) :: 2]
            crossed.append(_rectangle(bounds.spanning(across, low, high), axis))
    return shapely.union_all([NOTHING, *crossed])


def _traced(face: Shape, axis: int) -> Figure:
    """Stretched to its true bounds, which the points along a curve may miss by a thousandth."""
    figure = _enclosed(outlines_of(face), axis)
    if not figure.area:
        return NOTHING
    (low, high), wanted = np.reshape(figure.bounds, (2, 2)), _rectangle(tight_bounds(face), axis).bounds
    start, stop = np.reshape(wanted, (2, 2))
    return shapely.transform(figure, lambda points: start + (points - low) * ((stop - start) / (high - low)))


@lru_cache(maxsize=32)
def _cut(solid: Form, axis: int, position: float, side: int) -> tuple[Shape, float]:
    """The faces, and where they are. A solid that ends in the plane gives its end."""
    shape, bounds = solid.shape(MILLIMETRE), solid.bounds
    ends = [position] if position in (bounds.low[axis], bounds.high[axis]) else []
    for at in (*ends, position + side * DEPTH):
        if faces := list((bounds.grown(MILLIMETRE).spanning(axis, at, at).shape(MILLIMETRE) * shape).faces):
            break
    return together(faces), at
