"""A part that is drawn out along an axis, as seen along it: its plan, and the levels at which it changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import (
    TOLERANCE,
    Shape,
    as_array,
    extent,
    flat_axis,
    occ,
    points_along,
    together,
    touches,
)
from emverify.solvers.fem.domain.domain import METAL, Layout
from emverify.solvers.fem.mesh.mesh import GEOMETRY_ORDER, netgen_mesh
from emverify.solvers.fem.mesh.solids import Solids, name_pieces, solids_of
from emverify.solvers.fem.mesh.tensor_grid import graded_lines


@dataclass(frozen=True, eq=False)
class Plan:
    """Lengths are in the mesh's units. The plan's x and y are the two axes that follow `axis` in turn."""

    solids: Solids
    axis: int

    @cached_property
    def shape(self) -> Shape:
        """All level faces laid over each other, and cut where any of them ends."""
        faces = [self._flattened(face) for face in self.solids.roles if flat_axis(face) == self.axis]
        pieces = dict.fromkeys(occ().Glue(faces).faces) if len(faces) > 1 else faces
        # Netgen turns over a face that looks down, and so tears it from its neighbours.
        return together(
            face if face.Offset(1, TOLERANCE).center.z > 0 else face.Reversed() for face in pieces
        )

    @cached_property
    def levels(self) -> FloatArray:
        heights = np.sort([as_array(vertex.p)[self.axis] for vertex in self.solids.shape.vertices])
        return np.asarray(heights[np.r_[True, np.diff(heights) > TOLERANCE]])

    @cached_property
    def sharp_edges(self) -> dict[Shape, list[int]]:
        """The plan's edges that are sharp at some of the levels, with those."""
        found: dict[Shape, list[int]] = {}
        level_edges = [(edge, low) for edge, low, high in self._sharp if low == high]
        for edge in dict.fromkeys(self.shape.edges):
            (middle,) = points_along(edge, [0.47])
            for sharp, level in level_edges:
                if _holds(sharp, self.raised(middle, self.levels[level])):
                    found.setdefault(edge, []).append(level)
        return found

    @cached_property
    def sharp_corners(self) -> list[tuple[Shape, int, int]]:
        """The plan's vertices on which a sharp edge stands, each with the levels of its foot and its top."""
        return [
            (vertex, low, high)
            for edge, low, high in self._sharp
            for vertex in dict.fromkeys(self.shape.vertices)
            if low < high and _holds(edge, self.raised(as_array(vertex.p), self.levels[low]))
        ]

    @property
    def _at_ports(self) -> list[Shape]:
        """The vertices at which an edge runs square into a port, and so needs no layers of its own."""
        ends = [
            face
            for face, role in self.solids.roles.items()
            if role.startswith("port") and flat_axis(face) != self.axis
        ]
        return [
            vertex
            for vertex in dict.fromkeys(self.shape.vertices)
            if any(
                _holds(face, point) for face in ends for point in self.raised(as_array(vertex.p), self.levels)
            )
        ]

    def mesh(self, layers: int, curvature: float, growth: float) -> Any:
        """Of triangles, with layers of thin quadrilaterals along the sharp edges."""
        import ngsolve  # slow to load, and planning needs it only here

        layout, corners = self.solids.layout, [vertex for vertex, _, _ in self.sharp_corners]
        name_pieces(self.shape, {}, self.sharp_edges, corners)
        for piece in (*self.sharp_edges, *corners):
            piece.maxh = layout.triangle_size / layout.unit
        for face, fill in self._fills_over if len(layout.model.materials) > 1 else ():
            face.maxh = min(face.maxh, layout.largest_triangle(fill) / layout.unit)
        for vertex in self._at_ports:
            vertex.hpref = 0
        mesh = ngsolve.Mesh(
            netgen_mesh(self.shape, 2, layout.largest_triangle() / layout.unit, curvature, growth)
        )
        if layers and (self.sharp_edges or corners):
            mesh.RefineHP(layers, layout.grading_factor)
        mesh.Curve(GEOMETRY_ORDER)
        return mesh

    def heights(self, layers: int) -> FloatArray:
        """The levels, and those that grade into the sharp edges."""
        layout = self.solids.layout
        sharp = self.levels[sorted({level for levels in self.sharp_edges.values() for level in levels})]
        largest = np.full(len(self.levels) - 1, layout.largest_element())
        for solid, fill in self.solids.fills.items():
            low, high = extent(solid)[:, self.axis]
            is_in = (self.levels[1:] > low + TOLERANCE) & (self.levels[:-1] < high - TOLERANCE)
            largest[is_in] = np.minimum(largest[is_in], layout.largest_element(fill))
        return (
            graded_lines(layout, layers, self.levels * layout.unit, sharp * layout.unit, largest)
            / layout.unit
        )

    def raised(self, points: FloatArray, height: float | FloatArray) -> FloatArray:
        """Points of the plan, as [..., x or y], in the part's axes."""
        stacked = np.stack(np.broadcast_arrays(height, points[..., 0], points[..., 1]), axis=-1)
        return np.roll(stacked, self.axis, axis=-1)

    def fill_at(self, point: FloatArray) -> int:
        return next((fill for solid, fill in self.solids.fills.items() if _holds(solid, point)), METAL)

    def role_at(self, point: FloatArray) -> str | None:
        """Of the face on which a point lies, if any."""
        return next((role for face, role in self.solids.roles.items() if _holds(face, point)), None)

    @property
    def _fills_over(self) -> Iterator[tuple[Shape, int]]:
        """Each of the plan's faces with each dielectric that lies over it."""
        for solid, fill in self.solids.fills.items():
            floors = [self._flattened(face) for face in solid.faces if flat_axis(face) == self.axis]
            for face in dict.fromkeys(self.shape.faces):
                if any(len((face * floor).faces) for floor in floors):
                    yield face, fill

    def _flattened(self, face: Shape) -> Shape:
        flat = face.Move(occ().Vec(*-as_array(face.center)[self.axis] * np.eye(3)[self.axis]))
        return flat.Rotate(occ().Axis(occ().Pnt(0, 0, 0), occ().Dir(1, 1, 1)), 120 * (2 - self.axis))

    @cached_property
    def _sharp(self) -> list[tuple[Shape, int, int]]:
        """The part's sharp edges, each with its lowest and its highest level."""
        ends = [
            np.abs(extent(edge)[:, self.axis, None] - self.levels).argmin(axis=1)
            for edge in self.solids.sharp_edges
        ]
        return [
            (edge, int(low), int(high))
            for edge, (low, high) in zip(self.solids.sharp_edges, ends, strict=True)
        ]


def plan_of(layout: Layout) -> Plan:
    assert layout.stacking_axis is not None
    return Plan(solids_of(layout), layout.stacking_axis)


_extent = lru_cache(maxsize=4096)(extent)


def _holds(shape: Shape, point: FloatArray) -> bool:
    low, high = _extent(shape)
    return bool(
        (low - TOLERANCE < point).all() and (point < high + TOLERANCE).all() and touches(shape, point)
    )
