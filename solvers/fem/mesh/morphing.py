"""Mesh morphing: deforming the mesh of a shape to fit a near copy that has the same faces, edges and vertices."""

from collections.abc import Mapping
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from emverify.geometry.arrays import FloatArray, IntArray
from emverify.geometry.solids.kernel import TOLERANCE, Shape, as_array, points_along
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.mesh import vertices_of

BUBBLE_AT_MIDDLE = -0.125  # the value of an edge's shape function of order two, at its middle
SAMPLES = np.linspace(0, 1, 65)  # along an edge
NEWTON_STEPS = 12


def counterparts(before: Shape, after: Shape) -> dict[Shape, Shape] | None:
    """What each vertex, edge and face has become, or None if the two shapes are not put together alike."""
    old, new = (
        [list(dict.fromkeys(each)) for each in (s.vertices, s.edges, s.faces)] for s in (before, after)
    )
    if list(map(len, old)) != list(map(len, new)):
        return None
    # Pair each piece with the nearest. Failing that, use their order, which is as a rule the same.
    in_order = {one: other for pair in zip(old, new, strict=True) for one, other in zip(*pair, strict=True)}
    nearest: dict[Shape, Shape] = {}
    for ones, others in zip(old, new, strict=True):
        rows, columns = linear_sum_assignment(cdist(_places(ones), _places(others), "sqeuclidean"))
        nearest |= {ones[row]: others[column] for row, column in zip(rows, columns, strict=True)}
    for pairs in (nearest, in_order):
        edges_fit = all({pairs[v] for v in edge.vertices} == set(pairs[edge].vertices) for edge in old[1])
        if edges_fit and all({pairs[e] for e in face.edges} == set(pairs[face].edges) for face in old[2]):
            return pairs
    return None


def deformation(mesh: Any, before: Shape, after: Shape) -> Any | None:
    """The displacement that takes a mesh of `before`, named by `name_pieces`, to `after`. None if it would crush it.

    Edges move first, then faces, and the inside follows by Laplacian smoothing.
    """
    if (pairs := counterparts(before, after)) is None:
        return None
    nodes = _Nodes(mesh)
    move, is_set = np.zeros(nodes.points.shape), np.zeros(len(nodes.points), bool)
    for edge in (each for each in dict.fromkeys(before.edges) if each.mass > TOLERANCE):
        on = nodes.on(mesh.Boundaries(edge.name) if mesh.dim == 2 else mesh.BBoundaries(edge.name))
        move[on], is_set[on] = _along_edge(nodes.points[on], edge, pairs), True
    move = nodes.spread(move, is_set)
    if mesh.dim == 3:
        on_edges = is_set.copy()
        for face in dict.fromkeys(before.faces):
            on = nodes.on(mesh.Boundaries(face.name))
            on = on[~on_edges[on]]
            start = _nearest_on(face, nodes.points[on])
            move[on], is_set[on] = _nearest_on(pairs[face], start + move[on]) - start, True
        move = nodes.spread(move, is_set)
    function = nodes.function(move)
    squeeze = Solving.LEAST_MORPHED_VOLUME - ng.Det(ng.Id(mesh.dim) + ng.grad(function))
    is_spoilt = not np.isfinite(move).all() or ng.Integrate(ng.IfPos(squeeze, 1, 0), mesh, order=4)
    return None if is_spoilt else function


class _Nodes:
    """A mesh's vertices and the middles of its edges, as the unknowns of a smooth displacement."""

    def __init__(self, mesh: Any) -> None:
        self._mesh, self._space = mesh, ng.H1(mesh, order=2)
        self._ends = np.array([vertices_of(edge) for edge in mesh.edges])
        # Edges that refinement has split stay in the list, with no unknown.
        unknowns = [self._space.GetDofNrs(edge) for edge in mesh.edges]
        self._ends = self._ends[[len(each) > 0 for each in unknowns]]
        self._middles = np.array([each[0] for each in unknowns if each])
        self._count = mesh.nv + len(self._middles)
        u, v = self._space.TnT()
        # Small elements are stiffer, so that the thin layers at an edge move as a whole.
        stiffness = ng.grad(u) * ng.grad(v) / ng.specialcf.mesh_size**mesh.dim * ng.dx
        self._matrix = ng.BilinearForm(stiffness, symmetric=True).Assemble().mat
        function, self.points = ng.GridFunction(self._space), np.zeros((self._count, 3))
        for axis, coordinate in enumerate((ng.x, ng.y, ng.z)[: mesh.dim]):
            function.Set(coordinate)
            self.points[:, axis] = self._values(function.vec.FV().NumPy())

    def on(self, region: Any) -> IntArray:
        return np.flatnonzero(np.fromiter(self._space.GetDofs(region), bool)[: self._count])

    def spread(self, move: FloatArray, is_set: Any) -> FloatArray:
        """The smoothest displacement that has these values where they are set."""
        free = ng.BitArray([*(~is_set).tolist(), *[True] * (self._space.ndof - self._count)])
        inverse = self._matrix.Inverse(free & self._space.FreeDofs(), inverse="sparsecholesky")
        vector, found = ng.GridFunction(self._space).vec, np.zeros(move.shape)
        for axis in range(self._mesh.dim):
            vector.FV().NumPy()[:] = self._unknowns(move[:, axis])
            vector.data -= inverse * (self._matrix * vector).Evaluate()
            found[:, axis] = self._values(vector.FV().NumPy())
        return found

    def function(self, move: FloatArray) -> Any:
        function = ng.GridFunction(ng.VectorH1(self._mesh, order=2))
        for axis, component in enumerate(function.components):
            component.vec.FV().NumPy()[:] = self._unknowns(move[:, axis])
        return function

    def _values(self, unknowns: FloatArray) -> FloatArray:
        values = unknowns[: self._count].copy()
        values[self._middles] = values[self._ends].mean(axis=1) + BUBBLE_AT_MIDDLE * unknowns[self._middles]
        return values

    def _unknowns(self, values: FloatArray) -> FloatArray:
        unknowns = np.pad(values, (0, self._space.ndof - self._count))
        unknowns[self._middles] = (values[self._middles] - values[self._ends].mean(axis=1)) / BUBBLE_AT_MIDDLE
        return unknowns


def _places(pieces: list[Shape]) -> FloatArray:
    """The two corners of each piece's bounding box, as one row."""
    corners = np.array([[as_array(corner) for corner in piece.bounding_box] for piece in pieces])
    return corners.reshape(len(pieces), 6)


def _along_edge(points: FloatArray, edge: Shape, pairs: Mapping[Shape, Shape]) -> FloatArray:
    """The displacements of points on an edge. Each stays at the same fraction of the edge's length."""
    old, new = points_along(edge, SAMPLES), points_along(pairs[edge], SAMPLES)
    first = min(edge.vertices, key=lambda vertex: float(np.abs(as_array(vertex.p) - old[0]).sum()))
    ends = np.abs(new[[0, -1]] - as_array(pairs[first].p)).sum(axis=1)
    is_closed = abs(ends[0] - ends[1]) < TOLERANCE
    if (old[1] - old[0]) @ (new[1] - new[0]) < 0 if is_closed else ends[1] < ends[0]:
        new = new[::-1]
    curve, fraction = CubicSpline(SAMPLES, old), SAMPLES[cdist(points, old).argmin(axis=1)]
    for _ in range(3):
        tangent = curve(fraction, 1)
        fraction = fraction + ((points - curve(fraction)) * tangent).sum(axis=1) / (tangent**2).sum(axis=1)
    return np.asarray(CubicSpline(SAMPLES, new - old)(fraction))


def _nearest_on(face: Shape, points: FloatArray) -> FloatArray:
    """The nearest point of the face's whole surface to each, by Newton's method."""
    surface, found = face.surf, np.zeros(points.shape)
    starts = np.array([(u, v) for u in np.linspace(0, 2 * np.pi, 9)[:-1] for v in (0.1, 0.9, 3.0)])
    at_starts = np.array([as_array(surface.Value(*each)) for each in starts])
    for row, (point, start) in enumerate(zip(points, cdist(points, at_starts).argmin(axis=1), strict=True)):
        place = starts[start].copy()
        for _ in range(NEWTON_STEPS):
            found[row], *slopes = map(as_array, surface.D1(*place))
            step = np.linalg.lstsq(np.transpose(slopes), point - found[row])[0]
            place += step
            if np.abs(step).max() < 1e-9:
                break
    return found
