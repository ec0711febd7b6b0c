"""The footprint of an extruded part such as a board: its outlines as seen along the axis, and their heights."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids import kernel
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
from emverify.solvers.fem.domain.domain import METAL, Domain
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.mesh import netgen_mesh
from emverify.solvers.fem.mesh.solids import Solids, name_pieces, solids_of
from emverify.solvers.fem.mesh.tensor_grid import (
    coarsest_grid,
    graded_grid,
    graded_lines,
    sharp_segments,
    stretch,
)

MOST_COUNTED = 20_000  # triangles; a larger footprint is beyond any budget, so it is not meshed


@dataclass(frozen=True, eq=False)
class Footprint:
    """Lengths are in the mesh's units, and x and y are the two axes that follow `axis` in turn.

    A level is a height at which the cross-section changes.
    """

    solids: Solids
    axis: int

    @cached_property
    def shape(self) -> Shape:
        """The faces of all levels, projected onto one plane and split along each other's outlines."""
        faces = [self._flattened(face) for face in self.solids.roles if flat_axis(face) == self.axis]
        pieces = dict.fromkeys(occ().Glue(faces).faces) if len(faces) > 1 else faces
        # Netgen flips a face whose normal points down, which would tear it from its neighbours.
        return together(
            face if face.Offset(1, TOLERANCE).center.z > 0 else face.Reversed() for face in pieces
        )

    @cached_property
    def levels(self) -> FloatArray:
        heights = np.sort([as_array(vertex.p)[self.axis] for vertex in self.solids.shape.vertices])
        return np.asarray(heights[np.r_[True, np.diff(heights) > TOLERANCE]])

    @cached_property
    def sharp_edges(self) -> dict[Shape, list[int]]:
        """The footprint's edges that are sharp at some level, each with the indices of those levels."""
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
        """The footprint's vertices on which a sharp edge stands, each with the levels of its foot and its top."""
        return [
            (vertex, low, high)
            for edge, low, high in self._sharp
            for vertex in dict.fromkeys(self.shape.vertices)
            if low < high and _holds(edge, self.raised(as_array(vertex.p), self.levels[low]))
        ]

    @property
    def _at_ports(self) -> list[Shape]:
        """The vertices at which an edge runs square into a port, and so needs no layers of its own."""
        faces = (face for face, role in self.solids.roles.items() if role.startswith("port"))
        ends = [face for face in faces if flat_axis(face) != self.axis]
        above = {each: self.raised(as_array(each.p), self.levels) for each in self.shape.vertices}
        return [each for each in above if any(_holds(face, point) for face in ends for point in above[each])]

    def mesh(self, layers: int, curvature: float, growth: float) -> Any:
        """A mesh of triangles, with layers of thin quadrilaterals along the sharp edges."""
        import ngsolve  # slow to load, and planning needs it only here

        domain, corners = self.solids.domain, [vertex for vertex, _, _ in self.sharp_corners]
        name_pieces(self.shape, {}, self.sharp_edges, corners)
        for piece in (*self.sharp_edges, *corners):
            piece.maxh = domain.triangle_size / domain.unit
        for face, fill in self._fills_over if len(domain.model.materials) > 1 else ():
            face.maxh = min(face.maxh, domain.largest_triangle(fill) / domain.unit)
        for vertex in self._at_ports:
            vertex.hpref = 0
        mesh = ngsolve.Mesh(
            netgen_mesh(self.shape, 2, domain.largest_triangle() / domain.unit, curvature, growth)
        )
        if layers and (self.sharp_edges or corners):
            mesh.RefineHP(layers, domain.grading_factor)
        mesh.Curve(Solving.GEOMETRY_ORDER)
        return mesh

    def heights(self, layers: int) -> FloatArray:
        """The heights of the mesh's nodes: the levels, and the geometric grading towards the sharp edges."""
        domain = self.solids.domain
        sharp = self.levels[sorted({level for levels in self.sharp_edges.values() for level in levels})]
        largest = np.full(len(self.levels) - 1, domain.largest_element())
        for solid, fill in self.solids.fills.items():
            low, high = extent(solid)[:, self.axis]
            is_in = (self.levels[1:] > low + TOLERANCE) & (self.levels[:-1] < high - TOLERANCE)
            largest[is_in] = np.minimum(largest[is_in], domain.largest_element(fill))
        in_metres = graded_lines(domain, layers, self.levels * domain.unit, sharp * domain.unit, largest)
        return in_metres / domain.unit

    def raised(self, points: FloatArray, height: float | FloatArray) -> FloatArray:
        """Points of the footprint, as [..., x or y], in the part's axes."""
        stacked = np.stack(np.broadcast_arrays(height, points[..., 0], points[..., 1]), axis=-1)
        return np.roll(stacked, self.axis, axis=-1)

    def fill_at(self, point: FloatArray) -> int:
        return next((fill for solid, fill in self.solids.fills.items() if _holds(solid, point)), METAL)

    def role_at(self, point: FloatArray) -> str | None:
        """The role in `Solids.roles` of the face on which a point lies, if any."""
        return next((role for face, role in self.solids.roles.items() if _holds(face, point)), None)

    @property
    def _fills_over(self) -> Iterator[tuple[Shape, int]]:
        """Each of the footprint's faces with each dielectric that lies over it."""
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
        found = []
        for edge in self.solids.sharp_edges:
            low, high = np.abs(extent(edge)[:, self.axis, None] - self.levels).argmin(axis=1).tolist()
            found.append((edge, low, high))
        return found


def footprint_of(domain: Domain) -> Footprint:
    assert domain.stacking_axis is not None
    return Footprint(solids_of(domain), domain.stacking_axis)


_extent = lru_cache(maxsize=4096)(extent)


def _holds(shape: Shape, point: FloatArray) -> bool:
    low, high = _extent(shape)
    return bool(
        (low - TOLERANCE < point).all() and (point < high + TOLERANCE).all() and touches(shape, point)
    )


def is_board(domain: Domain, template: Domain | None = None) -> bool:
    """Whether to use prisms. They suit strips with bends or junctions, where a grid's lines would run on far.

    A near copy follows its template.
    """
    if domain.elements != "bricks" or domain.stacking_axis != 1:
        return domain.elements == "prisms"
    if template and stretch(template, domain):
        return is_board(template)
    grid = coarsest_grid(domain)
    if not domain.model.ports[0].conductors or not grid.sharp_nodes.any():
        return False
    narrowest = min(np.diff(grid.needed_lines(axis)).min() for axis in (0, 2))
    if narrowest < Solving.NARROWEST_ON_BOARD * domain.narrowest_port:
        return False
    rectangles = graded_grid(domain, Solving.TYPICAL_LAYERS).cells.any(axis=1).sum()
    return bool(footprint_elements(domain, Solving.TYPICAL_LAYERS) < rectangles)


def footprint_elements(domain: Domain, layers: int) -> float:
    """About how many triangles and quadrilaterals the footprint of a board of boxes has."""
    grid, size = coarsest_grid(domain), domain.triangle_size
    area = np.diff(grid.lines[0]) @ grid.cells.any(axis=1) @ np.diff(grid.lines[2])
    edges = np.unique(sharp_segments(grid)[..., ::2], axis=0)
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    lengths = lengths[lengths > 0]
    along_edges = np.ceil(lengths / size).sum()
    about_short_edges = np.log2(size / np.minimum(lengths, size)).sum()
    return float(
        3 * area / size**2 + 4 * (about_short_edges + layers * along_edges) + layers * about_short_edges
    )


def stacked_elements(domain: Domain, layers: int) -> float:
    """How many elements a board's mesh has at most."""
    footprint, triangles, in_a_layer = _counted(domain)
    return (triangles + layers * in_a_layer) * (len(footprint.heights(layers)) - 1)


@lru_cache(maxsize=4)
def _counted(domain: Domain) -> tuple[Footprint, float, float]:
    """The footprint, its triangles, and the quadrilaterals that each layer adds."""
    footprint, size = footprint_of(domain), domain.triangle_size / domain.unit
    along_edges = sum(edge.mass / size + 1 for edge in footprint.sharp_edges)
    least = 2 * (kernel.area(footprint.shape) / (domain.largest_triangle() / domain.unit) ** 2 + along_edges)
    if least > MOST_COUNTED:
        return footprint, least, 2 * along_edges
    triangles, with_layer = (footprint.mesh(layers, *Solving.MESH_TRIES[0]).ne for layers in (0, 1))
    return footprint, triangles, with_layer - triangles
