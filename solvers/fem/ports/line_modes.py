"""The quasi-TEM modes of a line that is layered, open or of real metal, from its vector eigenproblem.

A mode is (e + gamma u z) exp(-gamma z), with e across the line, and A (e, u) = gamma^2 B (e, u), where A = curl e curl
e - k^2 e e and B = (e + grad u)^2 - k^2 u u, each with the surface impedances of the face's rim. It is solved at
Chebyshev nodes in frequency, as many as it takes to interpolate it over the band.
"""

import math
from dataclasses import dataclass
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.symmetry import Walls
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.assembly.equations import Equations, bits, mask
from emverify.solvers.fem.assembly.surface_impedance import on_rim
from emverify.solvers.fem.ports.cross_section import StaticFields, matrix_of, part_of
from emverify.solvers.fem.ports.feeds import LineTable

NODE_COUNTS = (3, 5, 9, 17, 33)
INTERPOLATION_TOLERANCE = 2e-5  # on the Chebyshev series' last term, over its first
LEAST_LOAD = 1e-6  # a load that is weaker than this fraction of the strongest is dropped
MODE_TOLERANCE = 1e-7  # on an eigenvector's residual
KRYLOV_DEPTH, RESTARTS = 4, 12
SHIFT_FACTOR = 1.02  # the shift, over the last modes' mean gamma squared


@dataclass(frozen=True)
class _Solved:
    vectors: ComplexArray  # [unknown, mode]
    slowness: complex  # the mean of gamma^2 / k^2
    # As in `LineTable`, but `mix` and `trace` are fields on the face.
    series: ComplexArray
    shunt: ComplexArray
    mix: ComplexArray
    trace: ComplexArray
    loss: dict[str, ComplexArray]


class _Face:
    """The eigenproblem on the end of one arm. Its unknowns are those of e, and then those of u."""

    def __init__(self, equations: Equations, walls: Walls, first: int, statics: StaticFields) -> None:
        self.media, mesh, end = equations.media, equations.mesh, equations.mesh.port(first)
        self.on_end = mask(equations.space.GetDofs(end))
        self.across = int(self.on_end.sum())
        held = ~mask(statics.space.GetDofs(equations.held(walls)))
        self.free = np.concatenate([equations.free(walls)[self.on_end], held[statics.on_end]])
        transverse = ng.Compress(equations.space, bits(self.on_end))
        (e, u), (f, v) = (transverse * ng.Compress(statics.space, bits(statics.on_end))).TnT()
        on_face, tangent = ng.ds(end), ng.specialcf.tangential(3)

        def inside(weight: Any) -> tuple[Any, Any]:
            weight = equations.on_boundary(weight)
            return tuple(matrix_of(weight * a.Trace() * b.Trace() * on_face) for a, b in ((e, f), (u, v)))

        def around(weight: Any) -> tuple[Any, Any]:
            forms = ((e.Trace() * tangent) * (f.Trace() * tangent), u.Trace() * v.Trace())
            return tuple(matrix_of(weight * form * ng.ds(end, element_boundary=True)) for form in forms)

        self.curl = matrix_of(ng.curl(e).Trace() * ng.curl(f).Trace() * on_face)
        self.magnetic = matrix_of(
            (e.Trace() + ng.grad(u).Trace()) * (f.Trace() + ng.grad(v).Trace()) * on_face
        )
        # For each term, its matrix in A and its matrix in B.
        self.pairs = {
            "fill": inside(lambda each: each.real),
            "dielectric": inside(lambda each: each.real * each.tan_delta),
        }
        if equations.domain.model.surface:
            surfaces = equations.surfaces
            self.pairs["metal"] = around(on_rim(mesh.ng, surfaces.metal, surfaces.admittance_ratios))
        if equations.domain.model.open_sides:
            sides = mesh.ng.Boundaries("open_.*")
            index = equations.on_boundary(lambda each: each.refractive_index)
            means = [np.array(ng.Integrate(each, mesh.ng, ng.BND, element_wise=True)) for each in (index, 1)]
            self.pairs["open"] = around(on_rim(mesh.ng, sides, means[0] / means[1]))
        self.absorber = inside(lambda each: each.refractive_index)[0][: self.across, : self.across]
        self.potentials = np.pad(statics.potentials, ((self.across, 0), (0, 0)))

    def static_guess(self) -> tuple[ComplexArray, complex]:
        across = slice(self.across)
        fields = np.zeros(self.potentials.shape, complex)
        mass = csc_array(self.magnetic[across, across])
        fields[across] = -splu(mass).solve((self.magnetic @ self.potentials)[across])
        filled, empty = (
            np.trace(fields.T @ (each @ fields)) for each in (self.pairs["fill"][0], self.magnetic)
        )
        return fields, -filled / empty

    def solve(self, frequency: float, vectors: ComplexArray, slowness: complex) -> _Solved:
        """The modes that are most like `vectors`."""
        k = float(self.media.wavenumber(frequency))
        factors = {"fill": -(k**2) + 0j, "dielectric": 1j * k**2, "open": 1j * k}
        if "metal" in self.pairs:
            factors["metal"] = complex(1 / self.media.depth(frequency))
        a = self.curl + sum(factors[name] * pair[0] for name, pair in self.pairs.items())
        b = self.magnetic + sum(factors[name] * pair[1] for name, pair in self.pairs.items())
        shift = SHIFT_FACTOR * slowness * k**2
        sizes = np.abs(a.diagonal()) + np.abs(shift) * (np.abs(b.diagonal()) + self.magnetic.diagonal())
        scale = diags_array(sizes[self.free] ** -0.5)
        shifted, weighted = (
            csc_array(scale @ part_of(each, self.free) @ scale) for each in (a - shift * b, b)
        )
        # Pivots off the diagonal would lose the symmetry, and with it the static fields of thin elements.
        lu = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-4, options={"SymmetricMode": True})
        values, found = _nearest(
            lambda x: lu.solve(weighted @ x), vectors[self.free] * sizes[self.free, None] ** 0.5
        )
        modes: Any = np.zeros_like(vectors)
        modes[self.free] = scale @ found
        squares = shift + 1 / values
        gamma = 1j * np.sqrt(-squares)

        loads = gamma * (b @ modes)
        # The metal's term in B is the current that flows in the metal, so it is left out of the sum around it.
        metal = factors["metal"] * gamma * (self.pairs["metal"][1] @ modes) if "metal" in self.pairs else 0
        currents = -self.potentials.T @ (loads - metal)
        per_current = np.linalg.inv(currents)
        mix = (loads * self.free[:, None])[: self.across] @ per_current
        voltages = mix.T @ modes[: self.across]
        per_volt = np.linalg.inv(voltages)
        along, trace = gamma * modes @ per_current, modes @ per_volt
        loss = {
            name: factors[name].imag
            * np.stack([along.conj().T @ (of_u @ along), trace.conj().T @ (of_e @ trace) / k**2])
            for name, (of_e, of_u) in self.pairs.items()
            if name != "fill"
        }
        series, shunt = voltages * gamma @ per_current, currents * gamma @ per_volt / k**2
        return _Solved(modes, squares.mean() / k**2, series, shunt, mix, trace[: self.across], loss)


def _nearest(operator: Any, start: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The eigenvalues and eigenvectors that hold most of the columns of `start`, by a restarted block Arnoldi."""
    count, vectors, best = start.shape[1], start, math.inf
    for _ in range(RESTARTS):
        basis = np.linalg.qr(vectors)[0]
        images = operator(basis)
        for _ in range(KRYLOV_DEPTH):
            fresh = np.linalg.qr(np.hstack([basis, images[:, -count:]]))[0][:, -count:]
            basis, images = np.hstack([basis, fresh]), np.hstack([images, operator(fresh)])
        values, mixes = np.linalg.eig(basis.conj().T @ images)
        chosen = np.argsort(-np.linalg.norm(mixes[:count], axis=0))[:count]
        values, vectors = values[chosen], images @ mixes[:, chosen] / values[chosen]
        residual = float(np.linalg.norm(vectors - basis @ mixes[:, chosen], axis=0).max())
        # Rounding may end the progress early, and then shows as noise in the series.
        if residual < MODE_TOLERANCE or best / 2 < residual < 1e3 * MODE_TOLERANCE:
            return values, vectors
        best = min(best, residual)
    raise SolverError(
        "A line's own mode could not be told from its others. Make the port's face smaller, or narrow the band."
    )


def solved_line(
    equations: Equations, walls: Walls, first: int, statics: StaticFields, band: tuple[float, float]
) -> tuple[LineTable, FloatArray]:
    """The line's parameters over the band, and its loads as [load, unknown]."""
    face = _Face(equations, walls, first, statics)
    span = np.array(band) * [0.999, 1.001]
    solved: dict[float, _Solved] = {}
    for count in NODE_COUNTS:
        places = -np.cos(np.pi * np.arange(count) / (count - 1)).round(14)
        for place in (each for each in places.tolist() if each not in solved):
            nearest = solved[min(solved, key=lambda each: abs(each - place))] if solved else None
            start = (nearest.vectors, nearest.slowness) if nearest else face.static_guess()
            solved[place] = face.solve(float(span[0] * (span[1] / span[0]) ** ((1 + place) / 2)), *start)
        table, loads = _tabulated(face, span, places, [solved[place] for place in places.tolist()], first)
        if table.error < INTERPOLATION_TOLERANCE:
            break
    whole = np.zeros((len(loads), equations.space.ndof))
    whole[:, face.on_end] = loads
    return table, whole


def _tabulated(
    face: _Face, span: FloatArray, places: FloatArray, nodes: list[_Solved], first: int
) -> tuple[LineTable, FloatArray]:
    """Fit the series. The loads are the end's absorber times a few real fields that are orthonormal in its norm."""
    free = face.free[: face.across]
    absorber = part_of(face.absorber, free)
    mix, trace = (np.hstack([getattr(node, name)[free] for node in nodes]) for name in ("mix", "trace"))
    solve, absorbs = splu(absorber).solve, first in face.media.absorbing_apertures
    fields = np.hstack([solve(mix.real), solve(mix.imag), *((trace.real, trace.imag) if absorbs else ())])
    squares, directions = eigh(fields.T @ (absorber @ fields))
    fields = fields @ directions[:, squares > LEAST_LOAD**2 * squares[-1]]
    fields = np.linalg.solve(np.linalg.cholesky(fields.T @ (absorber @ fields)), fields.T).T
    loads = np.zeros((fields.shape[1], face.across))
    loads[:, free] = (absorber @ fields).T
    to_terms = np.linalg.inv(np.polynomial.chebyshev.chebvander(places, len(places) - 1))

    def terms(values: list[ComplexArray]) -> ComplexArray:
        return np.asarray(np.tensordot(to_terms, values, 1), complex)

    series, shunt = terms([node.series for node in nodes]), terms([node.shunt for node in nodes])
    mixes = terms([fields.T @ node.mix[free] for node in nodes])
    table = LineTable(
        span,
        series,
        shunt,
        mixes,
        {name: terms([node.loss[name] for node in nodes]) for name in nodes[0].loss},
        terms([loads @ node.trace for node in nodes]) if absorbs else None,
        max(float(np.linalg.norm(each[-1]) / np.linalg.norm(each[0])) for each in (series, shunt, mixes)),
    )
    return table, loads
