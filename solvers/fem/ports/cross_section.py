"""A line's electrostatic fields (Laplace's equation) and its TE modes, on the mesh's face at the end of its arm."""

import math
from dataclasses import dataclass
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.linalg import eigh
from scipy.sparse import coo_array, csc_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.geometry.symmetry import Walls
from emverify.solvers.errors import SolverError, Unsuitable
from emverify.solvers.fem.assembly.equations import LOAD_BONUS, Equations, bits, mask
from emverify.solvers.fem.mesh.mesh import grid_function, vertices_of

ITERATIONS = 10
SPARE_VECTORS = 4
ON_CONDUCTOR = 1e-4  # in the mesh's units


@dataclass(frozen=True)
class StaticFields:
    """The potentials for one volt on each strip in turn, with the others grounded."""

    space: Any
    on_end: BoolArray  # which of its unknowns lie on the face
    potentials: FloatArray  # [unknown on the face, strip]
    capacitance: FloatArray  # over a vacuum's permittivity

    def fields(self) -> list[Any]:
        return [-ng.grad(grid_function(self.space, each, self.on_end)).Trace() for each in self.potentials.T]


def statics_of(
    equations: Equations, walls: Walls, first: int, strips: list[IntArray], order: int
) -> StaticFields:
    """`strips` has the vertices of each strip. An open side counts as a ground."""
    mesh = equations.mesh
    # The gradients of this degree are exactly those that the Nedelec elements contain.
    space = ng.H1(mesh.ng, order=order + (equations.domain.elements == "tetrahedra"))
    on_end = mask(space.GetDofs(mesh.port(first)))
    is_free = ~mask(space.GetDofs(_grounds(equations, walls)))[on_end]
    u, v = ng.Compress(space, bits(on_end)).TnT()
    weight = _permittivity(equations)
    # On curved elements, a coarser rule than that of the load would leave charge on the face. Its error in S
    # grows as the frequency falls.
    on_face = ng.ds(mesh.port(first), bonus_intorder=LOAD_BONUS * mesh.is_curved)
    stiffness = matrix_of(weight * ng.grad(u).Trace() * ng.grad(v).Trace() * on_face)

    # The first unknowns are the values at the vertices, and a constant potential needs no others.
    potentials = np.stack([np.isin(np.flatnonzero(on_end), each) for each in strips], axis=1).astype(float)
    potentials[is_free] = -splu(part_of(stiffness, is_free)).solve((stiffness @ potentials)[is_free])
    return StaticFields(space, on_end, potentials, potentials.T @ (stiffness @ potentials))


def strip_vertices(equations: Equations, walls: Walls, first: int, ports: list[int]) -> list[IntArray]:
    """For each port, the vertices of the piece of metal on the face that best fills its conductor's bounds."""
    domain, mesh, space = equations.domain, equations.mesh.ng, equations.space
    # The first unknowns are those of the edges.
    on_end = mask(space.GetDofs(equations.mesh.port(first)))[: mesh.nedge]
    edges = np.array([vertices_of(mesh.edges[int(n)]) for n in np.flatnonzero(on_end)])
    is_metal = mask(space.GetDofs(_grounds(equations, walls)))[: mesh.nedge][on_end]
    pieces, strips = _pieces(edges[is_metal]), []
    points = [_positions(mesh, piece.tolist()) for piece in pieces]
    for index in ports:
        port = domain.model.ports[index]
        low, high = (
            np.array(end)[list(port.across)] / domain.unit for end in (port.mouth.low, port.mouth.high)
        )
        flat = [each[:, port.across] for each in points]
        within = [
            n for n, each in enumerate(flat) if np.abs(np.clip(each, low, high) - each).max() < ON_CONDUCTOR
        ]
        if not within:
            raise SolverError(f"Port {index + 1}'s conductor touches other metal, or is not on its face.")
        strips.append(pieces[max(within, key=lambda n: float(np.ptp(flat[n], axis=0).sum()))])
    if len(pieces) - len(ports) > len(_pieces(edges)):
        raise Unsuitable(
            f"has a second mode at port {first + 1}: its face, at {domain.model.ports[first].aperture.extent()}, "
            "cuts a conductor that is neither a port's strip nor joined to the ground there. Give that one a "
            "port too, join it to the ground, or end it before the face."
        )
    return strips


def _grounds(equations: Equations, walls: Walls) -> Any:
    return equations.mesh.shorted(walls) + equations.mesh.ng.Boundaries("open_.*")


def _pieces(edges: IntArray) -> list[IntArray]:
    """The vertices of each connected component of these edges."""
    vertices, ends = np.unique(edges, return_inverse=True)
    links = coo_array((np.ones(len(edges)), tuple(ends.reshape(-1, 2).T)), shape=(len(vertices),) * 2)
    count, labels = connected_components(links, directed=False)
    return [vertices[labels == label] for label in range(count)]


def _permittivity(equations: Equations) -> Any:
    first, *others = equations.domain.dielectrics
    return equations.on_boundary(lambda each: each.real) if others else first.real


def te_modes(equations: Equations, walls: Walls, first: int, count: int) -> list[tuple[float, FloatArray]]:
    """The lowest TE modes within perfect metal: a vacuum's k at each one's cutoff, and its load.

    The load is that of a field whose square, weighted by the permittivity, integrates to one.
    """
    domain, end = equations.domain, equations.mesh.port(first)
    aperture = domain.model.ports[first].aperture
    unknowns = mask(equations.space.GetDofs(end) & ~equations.space.GetDofs(equations.mesh.shorted(walls)))
    u, v = ng.Compress(equations.space, bits(unknowns)).TnT()
    stiffness = matrix_of(ng.curl(u).Trace() * ng.curl(v).Trace() * ng.ds(end))
    mass = matrix_of(_permittivity(equations) * u.Trace() * v.Trace() * ng.ds(end))

    # Subspace iteration with c / (c + shift)^2 for a squared cutoff c, which removes the many static fields.
    shift = (math.pi * domain.unit / max(map(aperture.size, range(3)))) ** 2 / domain.arms[first].fill.real
    solve = splu(csc_array(stiffness + shift * mass)).solve
    size = mass.shape[0]
    vectors = np.random.default_rng(0).standard_normal((size, min(count + SPARE_VECTORS, size // 4)))
    for _ in range(ITERATIONS):
        vectors = solve(mass @ vectors)
        vectors = np.linalg.qr(vectors - shift * solve(mass @ vectors))[0]
    squares, mixes = eigh(vectors.T @ (stiffness @ vectors), vectors.T @ (mass @ vectors))

    modes = []
    for square, field in zip(squares[:count], (vectors @ mixes).T, strict=False):
        if square > 1e-6 * shift:
            load = np.zeros(equations.space.ndof)
            load[unknowns] = mass @ field
            modes.append((math.sqrt(square), load))
    return modes


def _positions(mesh: Any, vertices: list[int]) -> FloatArray:
    points = np.array(mesh.ngmesh.Coordinates())[vertices]
    if mesh.deformation is not None:
        points += np.array([part.vec.FV().NumPy()[vertices] for part in mesh.deformation.components]).T
    return np.asarray(points)


def matrix_of(form: Any) -> Any:
    matrix = ng.BilinearForm(form, check_unused=False).Assemble().mat
    rows, columns, values = (np.array(each) for each in matrix.COO())
    found = csc_array((values, (rows, columns)), shape=matrix.shape)
    found.eliminate_zeros()
    return found


def part_of(matrix: Any, chosen: BoolArray) -> Any:
    return matrix[chosen][:, chosen].tocsc()
