"""The Boolean result of a sequence of bodies: the space that each dielectric fills, and the metal sheets in it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from emverify.geometry.materials import Material
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.kernel import (
    MILLIMETRE,
    TOLERANCE,
    Shape,
    area,
    flat_axis,
    normals,
    plane_at,
    points_along,
    together,
    volume,
)

# Two shapes are the same if they differ by less than a layer this thick, in their units, over all their faces.
SAME = 1e-6


@dataclass(frozen=True)
class Regions:
    """Shapes in units of `unit` metres. Those of `regions_of` are shared: do not name, mark or mesh them."""

    filled: dict[Material, Shape]  # none is empty
    sheets: tuple[Shape, ...]  # faces, cut to the filled space
    unit: float

    @property
    def space(self) -> Shape:
        """All that the fields fill, as solids that touch."""
        return together(solid for shape in self.filled.values() for solid in shape.solids)

    def is_drawn_along(self, axis: int) -> bool:
        """True for a stack of extrusions: each face is normal or parallel to the axis, and each sheet normal to it."""
        if any(flat_axis(sheet) != axis for sheet in self.sheets):
            return False
        for face in self.space.faces:
            if flat_axis(face) != axis:
                spans = [
                    np.ptp(points, axis=0) > TOLERANCE
                    for edge in face.edges
                    if len(points := points_along(edge))
                ]
                if (
                    any(span[axis] and span.sum() > 1 for span in spans)
                    or np.abs(normals(face)[:, axis]).max() > TOLERANCE
                ):
                    return False
        return True

    def is_mirrored(self, axis: int) -> bool:
        plane = plane_at(axis, 0.0)
        for shape in self.filled.values():
            # The common part is measured, not the difference: a failed operation gives an empty shape.
            if abs(volume(shape * shape.Mirror(plane)) - volume(shape)) > SAME * area(shape):
                return False
        sheets = together(self.sheets)
        rim = sum(edge.mass for edge in sheets.edges)
        return not self.sheets or abs(area(sheets * sheets.Mirror(plane)) - area(sheets)) <= SAME * rim


def fresh_regions(bodies: Sequence[Body], unit: float = MILLIMETRE) -> Regions:
    """Space starts as solid metal. A dielectric cuts a sheet that runs through it, but not one on its surface."""
    filled: dict[Material, Shape] = {}
    sheets: Shape = None
    for (material, is_sheet), run in groupby(bodies, lambda body: (body.material, body.is_sheet)):
        shapes = [solid.shape(unit) for solid in dict.fromkeys(body.solid for body in run)]
        if is_sheet:
            sheets = joined([*([sheets] if sheets else []), *shapes]) if material is None else sheets
            continue
        for other in filled.keys() - {material}:
            for shape in shapes:
                filled[other] = filled[other] - shape if len(filled[other].solids) else filled[other]
        filled = {each: shape for each, shape in filled.items() if len(shape.solids)}
        if material is not None:
            filled[material] = joined([*([filled[material]] if material in filled else []), *shapes])
            for shape in shapes:
                sheets = sheets and _without_inside(sheets, shape)
    found = Regions({each: shape.UnifySameDomain() for each, shape in filled.items()}, (), unit)
    if not sheets or not filled:
        return found
    inside = joined(sheets * shape for shape in found.filled.values())
    return Regions(found.filled, tuple(dict.fromkeys(inside.faces)) if inside else (), unit)


regions_of = lru_cache(maxsize=8)(fresh_regions)


def joined(shapes: Iterable[Shape]) -> Shape:
    """The union of the shapes, or None if all are empty."""
    whole = None
    for shape in shapes:
        if len(shape.faces):
            whole = shape if whole is None else whole + shape
    return whole and whole.UnifySameDomain()


def _without_inside(sheets: Shape, solid: Shape) -> Shape:
    return joined([sheets - solid, sheets * together(solid.faces)])
