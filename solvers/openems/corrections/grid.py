"""A part on Yee's grid: its metal edges, its corrected permittivities and permeabilities, and the time step."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.constants import C0
from emverify.solvers.openems.corrections.conformal import add_rod
from emverify.solvers.openems.corrections.edge_links import correct_edges
from emverify.solvers.openems.corrections.rod_tip import trimmed_tip
from emverify.solvers.openems.corrections.surface_impedance import skin_layer
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import rod_tips
from emverify.solvers.openems.yee import (
    Lines,
    YeeGrid,
    across,
    along,
    dual_lengths,
    kept_lines,
    metal_edges,
    neighbours,
    onto_nodes,
)

LANCZOS_STEPS = 24
MOST_CELLS_KEPT = 500_000  # a grid up to this size stays in memory, for the copies that measure loss


def build_grid(simulation: Simulation) -> tuple[YeeGrid, float]:
    """The grid on the positive side of the symmetry planes, and its time step in seconds.

    It has no walls on those planes, so it serves every symmetry class. A copy that measures loss keeps its original's
    time step, so that both have the same error from it.
    """
    is_kept = simulation.model.is_lossy and simulation.cost.size <= MOST_CELLS_KEPT
    grid, timestep = _kept_grid(simulation.original) if is_kept else _lossless_grid(simulation)
    layout, lines, eps, mu = simulation.layout, grid.lines, grid.eps, grid.mu
    if simulation.gain:
        raised, plain = (_on_edges(layout.permittivity(lines, gain), lines) for gain in (simulation.gain, 0))
        eps = [each * high / low for each, high, low in zip(eps, raised, plain, strict=True)]
    if simulation.skin or simulation.corners:
        mu = [each + layer for each, layer in zip(mu, skin_layer(simulation, lines), strict=True)]
    _clear_absorbers(simulation, eps, mu)
    return replace(grid, eps=eps, mu=mu), timestep


def _clear_absorbers(simulation: Simulation, eps: list[FloatArray], mu: list[FloatArray]) -> None:
    """Remove all corrections from the absorbing cells, each layer of which must be one plain material."""
    for normal, side in simulation.layout.absorbing_sides:
        if side > 0 or normal not in simulation.planes:
            for weights in (eps[normal], *(mu[axis] for axis in across(normal))):
                np.moveaxis(weights, normal, 0)[-1 if side > 0 else 0] = 1


def _on_edges(cells: FloatArray, lines: Lines) -> list[FloatArray]:
    return [onto_nodes(onto_nodes(cells, lines[u], u), lines[v], v) for u, v in map(across, range(3))]


def _lossless_grid(simulation: Simulation) -> tuple[YeeGrid, float]:
    layout, whole, planes = simulation.layout, simulation.lines, simulation.planes
    lines = kept_lines(whole, planes)
    # One mirrored cell keeps a symmetry plane from counting as a wall.
    margin = tuple(whole[n][-len(lines[n]) - (n in planes) :] for n in range(3))
    trim = tuple(slice(int(axis in planes), None) for axis in range(3))
    grid = YeeGrid.empty(lines)
    grid.metal[:] = (edges[trim] for edges in metal_edges(layout.metal_faces(margin)[1]))
    if layout.is_inhomogeneous:
        grid.eps[:] = _on_edges(layout.permittivity(lines), lines)
    correct_edges(simulation, lines, grid.eps, grid.mu)
    for rod in layout.rods:
        reach = max(radius for _, radius in rod.profile)
        if rod.x + reach <= lines[0][0] or rod.z + reach <= lines[2][0]:
            continue
        tips = [trimmed_tip(rod, *tip, whole) for tip in rod_tips(layout, rod)]
        add_rod(rod, tips, whole, grid)
    _clear_absorbers(simulation, grid.eps, grid.mu)
    speed = C0 / math.sqrt(layout.background.eps_r)
    limit = 2 / (speed * _highest_wavenumber(grid))
    return grid, float(f"{Solving.STABILITY_MARGIN * limit:.2e}")


_kept_grid = lru_cache(maxsize=1)(_lossless_grid)


def _highest_wavenumber(grid: YeeGrid) -> float:
    """The square root of the curl-curl operator's largest eigenvalue, by Lanczos iteration.

    It gives this grid's own Courant limit on the time step. openEMS's estimate counts edges inside metal, and is far
    too cautious about cut cells.
    """
    lines, metal, eps, mu = grid.lines, grid.metal, grid.eps, grid.mu
    primal = [along(np.diff(line), axis) for axis, line in enumerate(lines)]
    dual = [along(dual_lengths(line), axis) for axis, line in enumerate(lines)]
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

    start = np.random.default_rng(0).standard_normal(len(weights), dtype=np.float32) * (weights > 0)
    vector = apply(apply(np.asarray(start)))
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
