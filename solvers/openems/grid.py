"""A Model on a Yee grid: which edges are metal, the weight of every other edge and face, and the time step."""

import math
from dataclasses import dataclass

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.constants import C0
from emverify.solvers.openems.edge_links import correct_edges
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.layout import Lines, across, dual_lengths, kept_lines, metal_edges, neighbours
from emverify.solvers.openems.mesh import rod_tips
from emverify.solvers.openems.rods import add_rod
from emverify.solvers.openems.tips import trimmed_tip

STABILITY_MARGIN = 0.98
LANCZOS_STEPS = 24


@dataclass(frozen=True)
class Grid:
    """`metal` and `eps` are over the edges along each axis; `mu` is over the faces normal to it."""

    lines: Lines
    metal: list[BoolArray]
    eps: list[FloatArray]
    mu: list[FloatArray]
    timestep: float


def build_grid(simulation: Simulation) -> Grid:
    """The positive side of the symmetry planes. Their walls are left open, so one grid serves every symmetry class."""
    layout, whole, planes = simulation.layout, simulation.lines, simulation.planes
    lines = kept_lines(whole, planes)
    # One mirrored cell keeps a symmetry plane from counting as a wall.
    margin = tuple(
        w[len(w) - len(line) - (axis in planes) :]
        for axis, (w, line) in enumerate(zip(whole, lines, strict=True))
    )
    trim = tuple(slice(int(axis in planes), None) for axis in range(3))
    faces = layout.metal_faces(margin)[1]
    metal = [edges[trim] for edges in metal_edges(faces)]
    eps = [np.ones(edges.shape) for edges in metal]
    mu = [np.ones(face[trim].shape) for face in faces]
    correct_edges(simulation, lines, eps, mu)
    for rod in layout.rods:
        reach = max(radius for _, radius in rod.profile)
        if rod.x + reach <= lines[0][0] or rod.z + reach <= lines[2][0]:
            continue
        tips = [trimmed_tip(rod, *tip, whole) for tip in rod_tips(layout, rod)]
        add_rod(rod, tips, whole, metal, eps, mu, lines)
    # The absorber is one plain material.
    for port in layout.model.ports:
        side = layout.model.outward(port)
        if side > 0 or port.axis not in planes:
            for axis in across(port.axis):
                np.moveaxis(mu[axis], port.axis, 0)[-1 if side > 0 else 0] = 1
    speed = C0 / math.sqrt(layout.background.eps_r)
    limit = 2 / (speed * _highest_wavenumber(lines, metal, eps, mu))
    return Grid(lines, metal, eps, mu, float(f"{STABILITY_MARGIN * limit:.2e}"))


def _highest_wavenumber(
    lines: Lines, metal: list[BoolArray], eps: list[FloatArray], mu: list[FloatArray]
) -> float:
    """The square root of the curl-curl operator's largest eigenvalue, by Lanczos iteration.

    openEMS's own estimate counts edges inside metal and is far too cautious about cut cells.
    """

    def along_axes(sizes: list[FloatArray]) -> list[FloatArray]:
        return [size.reshape([-1 if n == axis else 1 for n in range(3)]) for axis, size in enumerate(sizes)]

    primal, dual = (
        along_axes([np.diff(line) for line in lines]),
        along_axes([dual_lengths(line) for line in lines]),
    )
    pairs = [(n, *across(n)) for n in range(3)]
    unit = min(float(size.min()) for size in primal)
    scale = [
        (~metal[n] * np.sqrt(unit * primal[n] / (eps[n] * dual[u] * dual[v]))).astype(np.float32)
        for n, u, v in pairs
    ]
    stiffness = [(unit * dual[n] / (mu[n] * primal[u] * primal[v])).astype(np.float32) for n, u, v in pairs]
    bounds = np.cumsum([0] + [part.size for part in scale])
    weights = np.concatenate([part.ravel() for part in scale])

    def apply(vector: FloatArray) -> FloatArray:
        scaled, result = vector * weights, np.zeros_like(vector)
        voltage, out = (
            [flat[bounds[n] : bounds[n + 1]].reshape(scale[n].shape) for n in range(3)]
            for flat in (scaled, result)
        )
        for n, u, v in pairs:
            current = stiffness[n] * (np.diff(voltage[v], axis=u) - np.diff(voltage[u], axis=v))
            for edges, step, sign in ((v, u, 1), (u, v, -1)):
                lower, upper = neighbours(step)
                out[edges][upper if sign > 0 else lower] += current
                out[edges][lower if sign > 0 else upper] -= current
        return np.asarray(result * weights)

    vector: FloatArray
    vector = np.asarray(
        np.random.default_rng(0).standard_normal(len(weights), dtype=np.float32) * (weights > 0)
    )
    vector = apply(apply(vector))
    vector /= np.sqrt(np.sum(vector * vector))
    previous, coupling = np.zeros_like(vector), 0.0
    matrix = np.zeros((LANCZOS_STEPS + 1, LANCZOS_STEPS + 1))
    for step in range(LANCZOS_STEPS):
        image = apply(vector) - coupling * previous
        matrix[step, step] = diagonal = float(np.sum(image * vector))
        image -= diagonal * vector
        matrix[step + 1, step] = coupling = math.sqrt(np.sum(image * image))
        previous, vector = vector, image / coupling
    return math.sqrt(np.linalg.eigvalsh(matrix[:-1, :-1])[-1]) / unit
