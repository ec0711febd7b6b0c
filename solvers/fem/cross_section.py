"""The modes of a line, found on the mesh's own face at the end of its arm."""

import math
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.symmetry import Walls
from emverify.solvers.fem.equations import Equations, bits, mask

ITERATIONS = 10
SPARE_VECTORS = 4


def static_fields(
    equations: Equations, walls: Walls, first: int, ports: list[int], order: int
) -> tuple[list[Any], FloatArray]:
    """The field of one volt on each strip with the others grounded, and their capacitances over epsilon."""
    layout, mesh = equations.layout, equations.mesh
    # Gradients of this degree are exactly what the field's own elements can hold.
    space = ng.H1(mesh.ng, order=order + (layout.elements == "tetrahedra"))
    on_end = mask(space.GetDofs(mesh.port(first)))
    is_free = ~mask(space.GetDofs(mesh.shorted(walls)))[on_end]
    u, v = ng.Compress(space, bits(on_end)).TnT()
    stiffness = _matrix(ng.grad(u).Trace() * ng.grad(v).Trace() * ng.ds(mesh.port(first)))

    # The first unknowns are the values at the vertices, and a constant potential needs no others.
    vertices = np.flatnonzero(on_end[: mesh.ng.nv])
    points = _positions(mesh.ng, vertices.tolist()) * layout.unit
    potentials = np.zeros((len(is_free), len(ports)))
    for column, index in enumerate(ports):
        port = layout.model.ports[index]
        assert port.kind == "line"
        off = np.abs(np.clip(points, port.conductor.low, port.conductor.high) - points)
        potentials[: len(vertices), column] = np.delete(off, port.axis, 1).max(axis=1) < 1e-6 * layout.unit
    potentials[is_free] = 0
    potentials[is_free] = -splu(_part(stiffness, is_free)).solve((stiffness @ potentials)[is_free])

    fields = []
    for potential in potentials.T:
        function = ng.GridFunction(space)
        function.vec.FV().NumPy()[on_end] = potential
        fields.append(-ng.grad(function).Trace())
    return fields, potentials.T @ (stiffness @ potentials)


def te_modes(equations: Equations, walls: Walls, first: int) -> list[tuple[float, FloatArray]]:
    """The cutoff, in the mesh's units, and the load of each TE mode that outlasts the arm."""
    layout, end = equations.layout, equations.mesh.port(first)
    arm, aperture = layout.arms[first], layout.model.ports[first].aperture
    unknowns = mask(equations.space.GetDofs(end)) & equations.free(walls)
    u, v = ng.Compress(equations.space, bits(unknowns)).TnT()
    stiffness = _matrix(ng.curl(u).Trace() * ng.curl(v).Trace() * ng.ds(end))
    mass = _matrix(u.Trace() * v.Trace() * ng.ds(end))

    # Subspace iteration with c / (c + shift)^2 for a squared cutoff c, which removes the many static fields.
    shift = (math.pi * layout.unit / max(map(aperture.size, range(3)))) ** 2
    solve = splu(csc_array(stiffness + shift * mass)).solve
    size = mass.shape[0]
    vectors = np.random.default_rng(0).standard_normal((size, min(arm.most_modes + SPARE_VECTORS, size // 4)))
    for _ in range(ITERATIONS):
        vectors = solve(mass @ vectors)
        vectors = np.linalg.qr(vectors - shift * solve(mass @ vectors))[0]
    squares, mixes = eigh(vectors.T @ (stiffness @ vectors), vectors.T @ (mass @ vectors))

    modes = []
    for square, field in zip(squares[: arm.most_modes], (vectors @ mixes).T, strict=False):
        if 1e-6 * shift < square < (arm.unmatched_cutoff * layout.unit) ** 2:
            load = np.zeros(equations.space.ndof)
            load[unknowns] = mass @ field
            modes.append((math.sqrt(square), load))
    return modes


def _positions(mesh: Any, vertices: list[int]) -> FloatArray:
    points = np.array(mesh.ngmesh.Coordinates())[vertices]
    if mesh.deformation is not None:
        points += np.array([part.vec.FV().NumPy()[vertices] for part in mesh.deformation.components]).T
    return np.asarray(points)


def _matrix(form: Any) -> Any:
    matrix = ng.BilinearForm(form, check_unused=False).Assemble().mat
    rows, columns, values = (np.array(each) for each in matrix.COO())
    found = csc_array((values, (rows, columns)), shape=matrix.shape)
    found.eliminate_zeros()
    return found


def _part(matrix: Any, chosen: BoolArray) -> Any:
    return matrix[chosen][:, chosen].tocsc()
