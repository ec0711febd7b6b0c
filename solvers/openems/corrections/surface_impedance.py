"""The surface impedance of real metal (Leontovich's condition), as a thin magnetic layer on perfect metal.

A surface impedance j omega mu d lets the magnetic field reach d further, and leaves the electric field where it was,
as in Wheeler's incremental inductance rule. So each face of the grid gains permeability: d times the area of metal
beside it, over the volume of its dual cell.
"""

from itertools import pairwise

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Rod
from emverify.solvers.openems.corrections.conformal import (
    SAMPLES,
    free_chords,
    horizontal_fractions,
    in_window,
    window_around,
)
from emverify.solvers.openems.corrections.edge_links import edge_layers
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import rod_tips
from emverify.solvers.openems.yee import Lines, along, nearest, neighbours, onto_nodes


def skin_layer(simulation: Simulation, lines: Lines) -> list[FloatArray]:
    """What the simulation's `skin` and `corners` add to the permeability of the faces normal to each axis."""
    layout = simulation.layout
    cells, faces = layout.metal_faces(simulation.lines)
    kept = tuple(
        slice(len(whole) - len(line), None) for whole, line in zip(simulation.lines, lines, strict=True)
    )
    is_open = ~cells[1:-1, 1:-1, 1:-1][kept]
    walls = [
        is_open * sum(face[kept][side].astype(float) for side in neighbours(n)) / along(np.diff(lines[n]), n)
        for n, face in enumerate(faces)
    ]
    layer = [onto_nodes(walls[axis - 1] + walls[axis - 2], lines[axis], axis) for axis in range(3)]
    at_edges, at_corners = edge_layers(simulation, lines, [each.shape for each in layer])
    layer = [flat + extra for flat, extra in zip(layer, at_edges, strict=True)]
    for rod in layout.rods:
        _add_rod(rod, rod_tips(layout, rod), lines, layer)
    return [simulation.skin * a + simulation.corners * b for a, b in zip(layer, at_corners, strict=True)]


def _add_rod(rod: Rod, tips: list[tuple[float, int]], lines: Lines, layer: list[FloatArray]) -> None:
    window, (x, y, z) = window_around(rod, lines)
    if min(len(x), len(y), len(z)) < 2:
        return
    heights, radii = np.array(rod.profile).T
    shell = Solving.ROD_SHELL_CELLS * min(np.median(np.diff(x)), np.median(np.diff(z)), radii.min())
    at = (y[:-1, None] + SAMPLES * np.diff(y)[:, None]).ravel()
    radius = np.interp(at, heights, radii, left=0, right=0)
    slopes = np.take(np.diff(radii) / np.diff(heights), heights.searchsorted(at) - 1, mode="clip")
    # The rod's surface is spread over a thin shell around it. This is the area per volume of that shell.
    density = (np.hypot(1, slopes) * radius / (shell * (radius + shell / 2)))[:, None]

    def by_cell(values: FloatArray) -> FloatArray:
        return np.asarray(values.reshape(len(values), -1, len(SAMPLES), values.shape[-1]).mean(axis=2))

    def fractions(line: FloatArray, offsets: FloatArray) -> tuple[FloatArray, FloatArray]:
        free = free_chords(line, radius, offsets)
        return free, density * (free - free_chords(line, radius + shell, offsets))

    def vertical(line: FloatArray, offsets: FloatArray, on_grid: FloatArray) -> tuple[FloatArray, FloatArray]:
        free, surface = fractions(line, offsets)
        surface = by_cell(surface * _to_surface(line, offsets, radius, shell, on_grid))
        for height, facing in tips:
            cell = nearest(y, height) - (facing < 0)
            if y[0] <= height <= y[-1] and 0 <= cell < len(y) - 1:
                covered = 1 - free_chords(line, np.array([dict(rod.profile)[height]]), offsets)[:, 0]
                surface[:, cell] += covered / (y[cell + 1] - y[cell])
        return by_cell(free), surface

    along_x, along_z = horizontal_fractions(
        x, z, radius, [low for low, high in pairwise(radii) if low == high]
    )
    horizontal = np.mean(
        [[by_cell(each) for each in fractions(x, z[:-1] + n * np.diff(z))] for n in SAMPLES], axis=0
    )
    found = (
        [each.T for each in vertical(z, x, along_z.T)],
        [onto_nodes(each, y, 1) for each in horizontal],
        vertical(x, z, along_x),
    )
    for whole, (free, surface) in zip(layer, found, strict=True):
        part = in_window(window, free)
        whole[part] = whole[part] * free + surface


def _to_surface(
    line: FloatArray, offsets: FloatArray, radii: FloatArray, shell: float, free: FloatArray
) -> FloatArray:
    """For a current along the rod, the square of the field on the metal over that on the grid's face.

    It is indexed [step of `line`, radius, sideways offset], as is `free`, the free fraction of each face.
    """
    radius, (start, stop) = np.maximum(radii, 1e-12)[:, None], (line[:-1, None, None], line[1:, None, None])
    potential = np.log(np.maximum(np.hypot(line[:, None, None], offsets) / radius, 1))
    on_face = (
        radius * np.diff(potential, axis=0) / (np.maximum(free, Solving.LEAST_FREE_FRACTION) * (stop - start))
    )
    near, far = np.maximum(np.maximum(start, -stop), 0), np.maximum(-start, stop)
    inner, outer = (
        np.clip(np.sqrt(np.maximum(r**2 - offsets**2, 0)), near, far) for r in (radius, radius + shell)
    )
    middle = (inner + outer) / 2
    on_metal = middle**2 / np.maximum(middle**2 + offsets**2, 1e-24)
    return np.asarray(on_metal / np.maximum(on_face**2, on_metal / Solving.MOST_SURFACE_FIELD_RATIO + 1e-12))
