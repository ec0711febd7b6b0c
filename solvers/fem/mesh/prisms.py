"""A mesh of prisms: a board's footprint in triangles, with thin quadrilaterals along sharp edges, extruded."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.geometry.solids.kernel import as_array, points_along
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.domain.domain import METAL, Domain
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.footprint import Footprint, footprint_of
from emverify.solvers.fem.mesh.mesh import Mesh, NamedElements, mesh_of_nodes, touching, vertices_of
from emverify.solvers.fem.mesh.morphing import deformation
from emverify.solvers.fem.mesh.solids import is_straight
from emverify.solvers.fem.mesh.tetrahedra import fills, volume_error


def prism_mesh(domain: Domain, layers: int, template: Domain | None = None) -> Mesh:
    """With a `template`, that part's mesh morphed to fit this one, if it can be."""
    footprint = footprint_of(domain)
    if template and (template.unit, template.stacking_axis) == (domain.unit, footprint.axis):
        original = footprint_of(template)
        if len(original.levels) == len(footprint.levels) and original.solids.is_like(footprint.solids):
            stack, _ = _meshed(original, layers)
            if move := deformation(stack.flat, original.shape, footprint.shape):
                mesh = stack.mesh(move, footprint.levels)
                if volume_error(mesh.ng, footprint.solids) < Solving.MORPHED_VOLUME_TOLERANCE:
                    return mesh
    return _meshed(footprint, layers)[1]


def _meshed(footprint: Footprint, layers: int) -> tuple["_Stack", Mesh]:
    for curvature, growth in Solving.MESH_TRIES:
        try:
            stack = _Stack(footprint, footprint.mesh(layers, curvature, growth), footprint.heights(layers))
        except meshing.NgException:
            continue
        if fills(mesh := stack.mesh(), footprint.solids):
            return stack, mesh
    raise SolverError(
        "Netgen could not mesh this board: the mesh does not fill it. "
        "Look for outlines that only just touch, or only just miss."
    )


@dataclass(frozen=True)
class _Stack:
    """Copies of a footprint's mesh, `flat`, at each of `heights`. Node n at height h has the number h N + n."""

    footprint: Footprint
    flat: Any
    heights: FloatArray

    def mesh(self, move: Any = None, levels: FloatArray | None = None) -> Mesh:
        """With `move`, the footprint is displaced by that, and its levels go to `levels`."""
        is_curved = not all(map(is_straight, self.footprint.shape.edges))
        place = ng.GridFunction(ng.VectorH1(self.flat, order=Solving.GEOMETRY_ORDER if is_curved else 1))
        place.Set(ng.CF((ng.x, ng.y)) + (move or ng.CF((0, 0))), dual=True)
        corners = np.transpose([each.vec.FV().NumPy()[: self.flat.nv] for each in place.components])
        heights = self.heights if levels is None else np.interp(self.heights, self.footprint.levels, levels)
        points = self.footprint.raised(corners, heights[:, None]).reshape(-1, 3)

        cells, faces = self._elements()
        mesh, used = mesh_of_nodes(points, cells, faces)
        if is_curved:
            mesh.SetDeformation(self._bulges(mesh, used, place))
        return Mesh(mesh, touching(cells, self._sharp_nodes()), is_curved)

    def _elements(self) -> tuple[NamedElements, NamedElements]:
        """The nodes of the cells and of the named faces, in groups of one shape."""
        footprint, count = self.footprint, self.flat.nv
        cells: NamedElements = {f"fill{n}": [] for n in range(len(footprint.solids.volumes))}
        faces = defaultdict(list)
        # The cross-section is constant between two levels, so one point midway tells what fills all layers there.
        steps = self._steps()
        slabs = [
            (count * np.arange(steps[n], steps[n + 1])[:, None, None], footprint.levels[n : n + 2].mean())
            for n in range(len(steps) - 1)
        ]
        for face in dict.fromkeys(footprint.shape.faces):
            elements = list(self.flat.Materials(face.name).Elements())
            inner = self._inner_point(elements)
            corners = list(map(vertices_of, elements))
            for shape in sorted(set(map(len, corners))):
                polygons = np.array([each for each in corners if len(each) == shape])
                for offsets, middle in slabs:
                    if (fill := footprint.fill_at(footprint.raised(inner, middle))) != METAL:
                        cells[f"fill{fill}"] += list(np.hstack([polygons, polygons + count]) + offsets)
                for step, level in zip(steps, footprint.levels, strict=True):
                    if role := footprint.role_at(footprint.raised(inner, level)):
                        faces[f"{role}_level"].append(polygons + count * step)
        for edge in dict.fromkeys(footprint.shape.edges):
            segments = self._segments(edge)
            sides = np.hstack([segments, segments[:, ::-1] + count])
            for offsets, middle in slabs:
                if role := footprint.role_at(footprint.raised(points_along(edge, [0.47])[0], middle)):
                    faces[f"{role}_side"] += list(sides + offsets)
        return cells, faces

    def _steps(self) -> IntArray:
        """Each level's index in `heights`."""
        return np.asarray(np.abs(self.footprint.levels[:, None] - self.heights).argmin(axis=1))

    def _segments(self, edge: Any) -> IntArray:
        return np.array([vertices_of(each) for each in self.flat.Boundaries(edge.name).Elements()])

    @cached_property
    def _moments(self) -> FloatArray:
        """Each element's area, and its first moments in x and y."""
        moments = (ng.Integrate(ng.CF(each), self.flat, element_wise=True) for each in (1, ng.x, ng.y))
        return np.transpose([each.NumPy().copy() for each in moments])

    def _inner_point(self, elements: list[Any]) -> FloatArray:
        """A point inside these elements: the centroid of the largest."""
        moments = self._moments[[element.nr for element in elements]]
        largest = moments[moments[:, 0].argmax()]
        return np.asarray(largest[1:] / largest[0])

    def _sharp_nodes(self) -> BoolArray:
        """As [height, node]."""
        is_sharp, steps = np.zeros((len(self.heights), self.flat.nv), bool), self._steps()
        for edge, levels in self.footprint.sharp_edges.items():
            is_sharp[np.ix_(steps[levels], self._segments(edge).ravel())] = True
        points = np.array(self.flat.ngmesh.Coordinates())[:, :2]
        for vertex, low, high in self.footprint.sharp_corners:
            node = np.abs(points - as_array(vertex.p)[:2]).sum(axis=1).argmin()
            is_sharp[steps[low] : steps[high] + 1, node] = True
        return is_sharp

    def _bulges(self, mesh: Any, used: IntArray, place: Any) -> Any:
        """The displacement that curves each level as the footprint is curved.

        An edge or face in a level has the footprint's shape functions, as their corners are numbered in the same
        order.
        """
        flat_space, space = place.components[0].space, ng.H1(mesh, order=Solving.GEOMETRY_ORDER)
        unknowns = {
            frozenset(vertex.nr for vertex in node.vertices): flat_space.GetDofNrs(node)
            for node in (*self.flat.edges, *self.flat.faces)
        }
        here: list[int] = []
        there: list[int] = []
        for node in (*mesh.edges, *mesh.faces):
            steps, corners = np.divmod(used[vertices_of(node)], self.flat.nv)
            if steps.min() == steps.max():
                here += space.GetDofNrs(node)
                there += unknowns[frozenset(corners.tolist())]
        bulges = ng.GridFunction(ng.VectorH1(mesh, order=Solving.GEOMETRY_ORDER))
        for turn, component in enumerate(place.components, 1):
            bulges.components[(self.footprint.axis + turn) % 3].vec.FV().NumPy()[here] = (
                component.vec.FV().NumPy()[there]
            )
        return bulges
