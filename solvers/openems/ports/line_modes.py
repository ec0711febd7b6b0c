"""The quasi-TEM modes of a line that is layered or of real metal, by a 2D finite-difference eigenmode solver.

It works on the grid's own cross-section. With e the voltages on the links across the line and h the currents beside
them, the grid's equations are e' = A h and h' = -B e, whatever the cells along the line. So e'' = -A B e, and the
strips' modes are the eigenvectors of A B with the largest eigenvalues. They are found at a few wavenumbers k, and
interpolated by a Chebyshev series in k^2.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.geometry.model import Port
from emverify.geometry.symmetry import ELECTRIC, Walls
from emverify.solvers.errors import SolverError
from emverify.solvers.openems.ports.probes import voltage_line
from emverify.solvers.openems.yee import YeeGrid, dual_lengths, nearest

MOST_ITERATIONS, TOLERANCE = 2000, 1e-9


@dataclass(frozen=True)
class LineSlice(YeeGrid):
    """The grid across a line. Each list is in the order of `axes`: the two across it, then the one along it."""

    axes: tuple[int, ...]

    @classmethod
    def across(cls, port: Port, position: float, grid: YeeGrid) -> LineSlice:
        """Cut the port's aperture out of the grid, at this position along the line."""
        lines, arrays = grid.lines, (grid.metal, grid.eps, grid.mu)
        axes, ends = (*port.across, port.axis), (port.aperture.low, port.aperture.high)
        plane = max(min(nearest(lines[port.axis], position), len(lines[port.axis]) - 3), 2)
        spans = {n: [nearest(lines[n], end[n]) for end in ends] for n in port.across}

        def cut(array: Any) -> Any:
            inside = (slice(a, b + (array.shape[n] == len(lines[n]))) for n, (a, b) in spans.items())
            return array.transpose(axes)[*inside, plane].copy()

        metal, eps, mu = ([cut(each[n]) for n in axes] for each in arrays)
        kept = tuple(lines[n][a : b + 1] for n, (a, b) in spans.items())
        return cls(kept, metal, eps, mu, axes)

    def strip(self, port: Port) -> tuple[BoolArray, FloatArray]:
        """The nodes on the port's strip, and the sign with which each link adds to its probe's voltage."""
        lines = dict(zip(port.across, self.lines, strict=True))
        u, v = ((line >= port.mouth.low[n]) & (line <= port.mouth.high[n]) for n, line in lines.items())
        probe, path = voltage_line(port, lines), [np.zeros(each.shape) for each in self.eps[:2]]
        ends = {n: [nearest(line, end) for end in probe.spans[n]] for n, line in lines.items()}
        path[port.across.index(1)][*(slice(a, b + (n != 1)) for n, (a, b) in ends.items())] = probe.sign
        return np.outer(u, v).ravel(), _flat(path)


@dataclass(frozen=True)
class LineModes:
    """The modes of the ports with these indices, which have one aperture. Matrices act on the probes' voltages V.

    `series` are Chebyshev coefficients, over k^2 from 0 to `reach`, of three matrices: V'' = -k^2 slowness V; j omega
    mu I = -conductance V'; and the power is proportional to V^T power V'.
    """

    ports: list[int]
    reach: float
    series: list[Any]  # [term, matrix, port, port]

    def at(self, square: ComplexArray) -> ComplexArray:
        """The slowness, conductance and power, each as [wavenumber, port, port]."""
        terms = chebyshev.chebvander(2 * square / self.reach - 1, len(self.series) - 1)
        return np.asarray(np.einsum("ft,tmij->mfij", terms, np.array(self.series)))


def line_modes(cut: LineSlice, walls: Walls, strips: dict[int, Port], reach: float, terms: int) -> LineModes:
    metal = [each.copy() for each in cut.metal]
    for n in (0, 1):
        if walls[cut.axes[n]] == ELECTRIC and cut.lines[n][0] == 0:
            for parallel in (metal[1 - n], metal[2]):
                np.moveaxis(parallel, n, 0)[0] = True
    free, inner = ~_flat(metal[:2]), ~metal[2].ravel()
    (du, dv), (wu, wv) = map(np.diff, cut.lines), map(dual_lengths, cut.lines)
    shapes = _flat([np.outer(1 / du, wv), np.outer(wu, 1 / dv)])[free]
    capacitance, inductance = shapes * _flat(cut.eps[:2])[free], _flat(cut.mu[1::-1])[free] / shapes
    gradient, curl = _differences(len(wu), len(wv))
    gradient, curl, diagonal = gradient[free], curl[:, free], scipy.sparse.diags_array
    stiffness = curl.T @ diagonal(1 / (cut.mu[2] * np.outer(du, dv)).ravel()) @ curl
    at_nodes = diagonal(1 / (cut.eps[2] * np.outer(wu, wv)).ravel()[inner])
    to_inner = gradient[:, inner]
    static = diagonal(inductance) @ stiffness + to_inner @ at_nodes @ to_inner.T @ diagonal(capacitance)
    nodes, signs = zip(*map(cut.strip, strips.values()), strict=True)
    loops, paths = -(gradient @ np.array(nodes, float).T), np.array(signs)[:, free]

    points, fields, found = chebyshev.chebpts1(terms), loops, []
    for square in reach * (points + 1) / 2:
        operator = diagonal(square * inductance * capacitance) - static
        fields, squares = _dominant(operator, fields, paths, 1.05 * square * cut.eps[2][~metal[2]].max())
        currents = (square * capacitance[:, None] * fields - stiffness @ fields) @ np.linalg.inv(squares)
        found.append([squares / square, loops.T @ currents, fields.T @ currents])
    series = np.tensordot(np.linalg.inv(chebyshev.chebvander(points, terms - 1)), np.array(found), 1)
    return LineModes(list(strips), reach, series.tolist())


def _dominant(
    operator: Any, fields: FloatArray, paths: FloatArray, shift: float
) -> tuple[FloatArray, FloatArray]:
    """Inverse iteration: the eigenspace nearest `shift`, with a unit voltage on each path, and the operator in it."""
    unit = np.eye(len(paths))
    factors = scipy.sparse.linalg.splu((operator - shift * scipy.sparse.eye_array(len(fields))).tocsc())
    for _ in range(MOST_ITERATIONS):
        image = factors.solve(fields)
        inverse = np.linalg.inv(paths @ image)
        before, fields = fields, image @ inverse
        if np.abs(fields - before).max() < TOLERANCE * np.abs(fields).max():
            return fields, shift * unit + inverse
    raise SolverError("A line's mode cannot be told from the next one. Lower the band, or use `solver: fem`.")


def _differences(rows: int, columns: int) -> tuple[Any, Any]:
    """The discrete gradient, from nodes to links, and the discrete curl, from links to faces."""
    eye, kron = scipy.sparse.eye_array, scipy.sparse.kron
    u, v = (eye(n - 1, n, k=1) - eye(n - 1, n) for n in (rows, columns))
    gradient = scipy.sparse.vstack([kron(u, eye(columns)), kron(eye(rows), v)])
    curl = scipy.sparse.hstack([-kron(eye(rows - 1), v), kron(u, eye(columns - 1))])
    return gradient.tocsr(), curl.tocsr()


def _flat(arrays: Sequence[Any]) -> Any:
    return np.concatenate([each.ravel() for each in arrays])
