"""A board's mesh: its plan in triangles, with thin quadrilaterals along the strips' edges, stacked in layers."""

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
from emverify.solvers.fem.domain.domain import METAL, Layout
from emverify.solvers.fem.mesh.footprint import Plan, plan_of
from emverify.solvers.fem.mesh.mesh import GEOMETRY_ORDER, TRIES, Mesh
from emverify.solvers.fem.mesh.morphing import deformation
from emverify.solvers.fem.mesh.solids import is_straight
from emverify.solvers.fem.mesh.tetrahedra import DEFORMED_VOLUME_TOLERANCE, VOLUME_TOLERANCE, volume_error


def prism_mesh(layout: Layout, layers: int, template: Layout | None = None) -> Mesh:
    """With a `template`, that part's mesh deformed to fit this one, if it can be."""
    plan = plan_of(layout)
    if template and (template.unit, template.stacking_axis) == (layout.unit, plan.axis):
        original = plan_of(template)
        if len(original.levels) == len(plan.levels) and original.solids.is_like(plan.solids):
            stack, _ = _meshed(original, layers)
            if move := deformation(stack.flat, original.shape, plan.shape):
                mesh = stack.mesh(move, plan.levels)
                if volume_error(mesh.ng, plan.solids) < DEFORMED_VOLUME_TOLERANCE:
                    return mesh
    return _meshed(plan, layers)[1]


def _meshed(plan: Plan, layers: int) -> tuple["_Stack", Mesh]:
    for curvature, growth in TRIES:
        try:
            stack = _Stack(plan, plan.mesh(layers, curvature, growth), plan.heights(layers))
        except meshing.NgException:
            continue
        # A curved side can cut through a narrow triangle, which then folds over and counts twice.
        if volume_error((mesh := stack.mesh()).ng, plan.solids) < VOLUME_TOLERANCE and mesh.is_closed:
            return stack, mesh
    raise SolverError(
        "Netgen could not mesh this board: the mesh does not fill it. "
        "Look for outlines that only just touch, or only just miss."
    )


@dataclass(frozen=True)
class _Stack:
    """Copies of a plan's mesh, `flat`, at each of `heights`. Node n at height h has the number h N + n."""

    plan: Plan
    flat: Any
    heights: FloatArray

    def mesh(self, move: Any = None, levels: FloatArray | None = None) -> Mesh:
        """With `move`, the plan is displaced by that, and its levels go to `levels`."""
        is_curved = not all(map(is_straight, self.plan.shape.edges))
        place = ng.GridFunction(ng.VectorH1(self.flat, order=GEOMETRY_ORDER if is_curved else 1))
        place.Set(ng.CF((ng.x, ng.y)) + (move or ng.CF((0, 0))), dual=True)
        corners = np.transpose([each.vec.FV().NumPy()[: self.flat.nv] for each in place.components])
        heights = self.heights if levels is None else np.interp(self.heights, self.plan.levels, levels)
        points = self.plan.raised(corners, heights[:, None]).reshape(-1, 3)

        cells, faces = self._elements()
        used = np.unique(np.concatenate([each.ravel() for groups in cells.values() for each in groups]))
        made = meshing.Mesh(dim=3)
        made.AddPoints(points[used])
        for dimension, named in ((3, cells), (2, faces)):
            for name, groups in named.items():
                region = made.AddRegion(name, dim=dimension)
                for nodes in groups:
                    numbers = np.ascontiguousarray(np.searchsorted(used, nodes), np.int32)
                    made.AddElements(dim=dimension, index=region, data=numbers, base=0)
        mesh = ng.Mesh(made)
        if is_curved:
            mesh.SetDeformation(self._bulges(mesh, used, place))
        is_sharp = self._sharp_nodes().ravel()
        at_edge = [is_sharp[nodes].any(axis=1) for groups in cells.values() for nodes in groups]
        return Mesh(mesh, np.concatenate(at_edge), is_curved)

    def _elements(self) -> tuple[dict[str, list[IntArray]], dict[str, list[IntArray]]]:
        """The nodes of the cells and of the named faces, in groups of one shape."""
        plan, count = self.plan, self.flat.nv
        cells: dict[str, list[IntArray]] = {f"fill{n}": [] for n in range(len(plan.solids.volumes))}
        faces = defaultdict(list)
        # Each slab between two levels is alike all through, so its middle tells for all its layers.
        steps = self._steps()
        slabs = [
            (count * np.arange(steps[n], steps[n + 1])[:, None, None], plan.levels[n : n + 2].mean())
            for n in range(len(steps) - 1)
        ]
        for face in dict.fromkeys(plan.shape.faces):
            elements = list(self.flat.Materials(face.name).Elements())
            inner = self._inner_point(elements)
            corners = [[vertex.nr for vertex in element.vertices] for element in elements]
            for polygons in filter(
                len, (np.array([each for each in corners if len(each) == n]) for n in (3, 4))
            ):
                for offsets, middle in slabs:
                    if (fill := plan.fill_at(plan.raised(inner, middle))) != METAL:
                        cells[f"fill{fill}"].append(
                            np.vstack(list(np.hstack([polygons, polygons + count]) + offsets))
                        )
                for step, level in zip(steps, plan.levels, strict=True):
                    if role := plan.role_at(plan.raised(inner, level)):
                        faces[f"{role}_level"].append(polygons + count * step)
        for edge in dict.fromkeys(plan.shape.edges):
            segments = self._segments(edge)
            sides = np.hstack([segments, segments[:, ::-1] + count])
            for offsets, middle in slabs:
                if role := plan.role_at(plan.raised(points_along(edge, [0.47])[0], middle)):
                    faces[f"{role}_side"].append(np.vstack(list(sides + offsets)))
        return cells, faces

    def _steps(self) -> IntArray:
        """Which of the heights each level is."""
        return np.asarray(np.abs(self.plan.levels[:, None] - self.heights).argmin(axis=1))

    def _segments(self, edge: Any) -> IntArray:
        return np.array(
            [[v.nr for v in each.vertices] for each in self.flat.Boundaries(edge.name).Elements()]
        )

    @cached_property
    def _moments(self) -> FloatArray:
        """Each element's area, and that times its middle's x and y."""
        return np.transpose(
            [
                ng.Integrate(ng.CF(each), self.flat, element_wise=True).NumPy().copy()
                for each in (1, ng.x, ng.y)
            ]
        )

    def _inner_point(self, elements: list[Any]) -> FloatArray:
        """The middle of the largest element, curved as it is."""
        moments = self._moments[[element.nr for element in elements]]
        largest = moments[moments[:, 0].argmax()]
        return np.asarray(largest[1:] / largest[0])

    def _sharp_nodes(self) -> BoolArray:
        """As [height, node]."""
        is_sharp, steps = np.zeros((len(self.heights), self.flat.nv), bool), self._steps()
        for edge, levels in self.plan.sharp_edges.items():
            is_sharp[np.ix_(steps[levels], self._segments(edge).ravel())] = True
        points = np.array(self.flat.ngmesh.Coordinates())[:, :2]
        for vertex, low, high in self.plan.sharp_corners:
            is_sharp[
                steps[low] : steps[high] + 1, np.abs(points - as_array(vertex.p)[:2]).sum(axis=1).argmin()
            ] = True
        return is_sharp

    def _bulges(self, mesh: Any, used: IntArray, place: Any) -> Any:
        """The displacement that curves each level as the plan is curved.

        A level edge or face has the shape functions of the plan's, as their corners are numbered in the same order.
        """
        flat_space, space = place.components[0].space, ng.H1(mesh, order=GEOMETRY_ORDER)
        unknowns = {
            frozenset(vertex.nr for vertex in node.vertices): flat_space.GetDofNrs(node)
            for node in (*self.flat.edges, *self.flat.faces)
        }
        here: list[int] = []
        there: list[int] = []
        for node in (*mesh.edges, *mesh.faces):
            steps, corners = np.divmod(used[[vertex.nr for vertex in node.vertices]], self.flat.nv)
            if steps.min() == steps.max():
                here += space.GetDofNrs(node)
                there += unknowns[frozenset(corners.tolist())]
        bulges = ng.GridFunction(ng.VectorH1(mesh, order=GEOMETRY_ORDER))
        for turn, component in enumerate(place.components, 1):
            bulges.components[(self.plan.axis + turn) % 3].vec.FV().NumPy()[here] = (
                component.vec.FV().NumPy()[there]
            )
        return bulges
