"""Cutting each line's cross-section out of the grid, so that its modes can be solved."""

import math
from typing import Any

import numpy as np

from emverify.geometry.constants import C0
from emverify.geometry.model import Box, LinePort
from emverify.geometry.symmetry import Walls
from emverify.solvers.openems.corrections.grid import Grid
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.ports.line_modes import LineModes, Slice, Strip, line_modes
from emverify.solvers.openems.run.instruments import voltage_line
from emverify.solvers.openems.yee import nearest

# The meshes are read a little beyond the band.
BEYOND_BAND = 1.06
# Of the polynomial in k^2. A line of one dielectric hardly changes.
UNIFORM_TERMS, LAYERED_TERMS, OPEN_TERMS = 2, 7, 10


def line_slices(simulation: Simulation, grid: Grid) -> dict[Box, Slice]:
    """By aperture, at the middle probe."""
    model, slices = simulation.model, {}
    for port in model.ports if simulation.solves_line_modes else ():
        if not port.conductors or any(port.mouth.centre(axis) < 0 for axis in simulation.planes):
            continue
        at = port.position + model.outward(port) * simulation.layout.arm(port).probes[1]
        plane = min(nearest(grid.lines[port.axis], at), len(grid.lines[port.axis]) - 3)
        axes = (*port.across, port.axis)
        first, last = (
            [nearest(grid.lines[n], end[n]) for n in port.across]
            for end in (port.aperture.low, port.aperture.high)
        )

        def cut(arrays: list[Any]) -> list[Any]:
            return [_cut(arrays[n], grid, axes, first, last, max(plane, 2)) for n in axes]  # noqa: B023

        lines = tuple(grid.lines[n][a : b + 1] for n, a, b in zip(port.across, first, last, strict=True))
        slices[port.aperture] = Slice(axes, lines, cut(grid.metal), cut(grid.eps), cut(grid.mu))
    return slices


def _cut(array: Any, grid: Grid, axes: tuple[int, ...], first: list[int], last: list[int], plane: int) -> Any:
    is_on_nodes = [array.shape[n] == len(grid.lines[n]) for n in axes[:2]]
    spans = (slice(a, b + more) for a, b, more in zip(first, last, is_on_nodes, strict=True))
    return array.transpose(axes)[*spans, plane].copy()


def solve_modes(
    simulation: Simulation, slices: dict[Box, Slice], walls: Walls, ports: tuple[int, ...]
) -> tuple[LineModes, ...]:
    """For the symmetry class with these walls and ports."""
    layout, found = simulation.layout, []
    reach = layout.background.eps_r * (2 * math.pi * BEYOND_BAND * layout.top_frequency / C0) ** 2
    for aperture, cut in slices.items():
        sharing = ((index, layout.model.ports[index]) for index in ports)
        strips = {
            n: _strip(port, cut) for n, port in sharing if port.kind == "line" and port.aperture == aperture
        }
        if strips:
            terms = LAYERED_TERMS if layout.feeds[min(strips)].section.materials[1:] else UNIFORM_TERMS
            found.append(line_modes(cut, walls, strips, reach, OPEN_TERMS if layout.margin else terms))
    return tuple(found)


def _strip(port: LinePort, cut: Slice) -> Strip:
    lines = dict(zip(port.across, cut.lines, strict=True))
    u, v = ((line >= port.conductor.low[n]) & (line <= port.conductor.high[n]) for n, line in lines.items())
    probe, path = voltage_line(port, lines), [np.zeros(each.shape) for each in cut.eps[:2]]
    ends = {n: [nearest(line, end) for end in probe.spans[n]] for n, line in lines.items()}
    path[port.across.index(1)][*(slice(a, b + (n != 1)) for n, (a, b) in ends.items())] = probe.sign
    return Strip(np.outer(u, v), path)
