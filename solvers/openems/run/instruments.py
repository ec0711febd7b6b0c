"""Where a port's source, probes and absorber go on the grid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import assert_never

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.constants import ETA0
from emverify.geometry.model import LinePort, Port, WaveguidePort
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.run.record import PortProbes
from emverify.solvers.openems.yee import Lines, dual_lengths, nearest

# Voltage lines across a guide. They separate this many modes exactly; the next to alias is more than twice as high.
GUIDE_PROBE_LINES = 4
Spans = dict[int, tuple[float, float]]


@dataclass(frozen=True)
class Probe:
    spans: Spans
    current_axis: int | None = None
    sign: int = 1


@dataclass(frozen=True)
class Source:
    spans: Spans
    axis: int
    profile: str


@dataclass(frozen=True)
class Absorber:
    """Magnetic loss across the arm's last cell. What it reflects is measured and taken out, so it may be imperfect."""

    axis: int
    span: tuple[float, float]
    sigma: float


@dataclass
class Instruments:
    probes: list[Probe] = field(default_factory=list)
    ports: list[PortProbes] = field(default_factory=list)
    sources: dict[int, Source] = field(default_factory=dict)
    absorbers: dict[tuple[int, int], Absorber] = field(default_factory=dict)

    def add(self, probe: Probe) -> int:
        self.probes.append(probe)
        return len(self.probes) - 1


def place_instruments(simulation: Simulation, lines: Lines, ports: tuple[int, ...]) -> Instruments:
    placed = Instruments()
    model = simulation.model
    for index in ports:
        port = model.ports[index]
        side = model.outward(port)
        outward = lines[port.axis][::side]
        mouth = nearest(outward, port.position)
        arm = outward[mouth:]
        nodes = np.abs(arm - port.position)
        planes = _probe_planes(nodes, simulation.layout.arm(port).probes)
        on_planes = [{port.axis: (arm[plane], arm[plane])} for plane in planes]
        at_source = {port.axis: _around(arm[-2], nodes[-1] - nodes[-2])}
        current = None
        if port.kind == "waveguide":
            cutoff, crossings, weights, source = _guide(port, lines, simulation.skin)
        elif port.kind == "line":
            cutoff, weights = 0.0, [1.0]
            crossings, loop, source = _strip(port, lines)
            between = (arm[planes[0]] + arm[planes[0] + 1]) / 2
            current = placed.add(Probe(loop | {port.axis: (between, between)}, port.axis, side))
        else:
            assert_never(port)
        voltages = [
            [placed.add(Probe(c.spans | plane, sign=c.sign)) for c in crossings] for plane in on_planes
        ]
        inner_cell = abs(outward[mouth - 1] - port.position)
        placed.ports.append(
            PortProbes(index, nodes.tolist(), planes, inner_cell, cutoff, voltages, weights, current)
        )
        placed.sources[index] = Source(source.spans | at_source, source.axis, source.profile)
        feed = simulation.layout.feeds[index]
        ratio = feed.cutoffs[0] / simulation.pulse.centre
        wave_impedance = ETA0 / math.sqrt(feed.eps_r * (1 - ratio**2))
        last = nodes[-1] - nodes[-2]
        placed.absorbers[port.axis, side] = Absorber(
            port.axis, _around(arm[-2:].mean(), last), wave_impedance / last
        )
    for axis, side in model.open_sides:
        if side > 0 or axis not in simulation.planes:
            inner, outer = lines[axis][::side][-2:]
            last, impedance = abs(outer - inner), ETA0 / math.sqrt(simulation.layout.background.eps_r)
            placed.absorbers[axis, side] = Absorber(
                axis, _around((inner + outer) / 2, last), impedance / last
            )
    return placed


def _around(coordinate: float, cell: float) -> tuple[float, float]:
    return coordinate - cell / 10, coordinate + cell / 10


def _probe_planes(nodes: FloatArray, distances: tuple[float, ...]) -> list[int]:
    """Distinct nodes near the wanted distances, all on the part's side of the source."""
    planes = [int(np.searchsorted(nodes, distances[0] * 0.9))]
    for distance in distances[1:]:
        planes.append(max(nearest(nodes, distance), planes[-1] + 1))
    overshoot = max(0, planes[-1] - (len(nodes) - 2))
    return [plane - overshoot for plane in planes]


def _inside(port: Port, lines: Lines, axis: int) -> FloatArray:
    line = lines[axis]
    return line[(line >= port.aperture.low[axis]) & (line <= port.aperture.high[axis])]


def _guide(port: WaveguidePort, lines: Lines, skin: float) -> tuple[float, list[Probe], list[float], Source]:
    """The grid's own TE10 cutoff, and voltage lines whose weighted sum is that mode's amplitude alone.

    A line over the full height rejects every mode that varies along it. The weights reject the next TEm0 modes,
    and scale the sum so that its square over the wave impedance is the power in the part of the guide kept.
    """
    broad, tall = _inside(port, lines, port.broad_axis), _inside(port, lines, port.e_axis)
    wall = port.aperture.low[port.broad_axis]
    free = np.arange(int(broad[0] == wall), len(broad) - 1)
    lengths = np.diff(broad)
    lengths[0] += skin * (broad[0] == wall)
    lengths[-1] += skin
    steps = np.diff(np.eye(len(broad))[:, free], axis=0) / np.sqrt(lengths)[:, None]
    root_widths = np.sqrt(dual_lengths(broad)[free])
    squares, shapes = np.linalg.eigh(steps.T @ steps / np.outer(root_widths, root_widths))
    shapes = shapes / root_widths[:, None] * np.sign(shapes[:, 0].sum())
    wanted = np.linspace(broad[0], broad[-1], GUIDE_PROBE_LINES + 2)[1:-1]
    chosen = sorted({nearest(broad[free], at) for at in wanted})
    weights = np.linalg.inv(shapes[chosen, : len(chosen)])[0] / math.sqrt(tall[-1] - tall[0])
    height = {port.e_axis: (tall[0], tall[-1])}
    crossings = [Probe(height | {port.broad_axis: (at, at)}) for at in broad[free][chosen]]
    profile = (
        f"sin({math.pi / port.aperture.size(port.broad_axis):.12e}*({'xyz'[port.broad_axis]}-({wall:.12e})))"
    )
    source = Source(height | {port.broad_axis: (broad[0], broad[-1])}, port.e_axis, profile)
    return math.sqrt(squares[0]), crossings, weights.tolist(), source


def voltage_line(port: LinePort, lines: Mapping[int, FloatArray]) -> Probe:
    """From the strip to the nearer ground. `lines` are those that symmetry keeps, across the aperture."""
    strip, sideways = port.conductor, 2 - port.axis
    upward = lines[1][0] > port.aperture.low[1] or strip.centre(1) >= port.aperture.centre(1)
    gap = (strip.high[1], port.aperture.high[1]) if upward else (port.aperture.low[1], strip.low[1])
    middle = lines[sideways][nearest(lines[sideways], strip.centre(sideways))]
    return Probe({1: gap, sideways: (middle, middle)}, sign=1 if upward else -1)


def _strip(port: LinePort, lines: Lines) -> tuple[list[Probe], Spans, Source]:
    """A voltage line, a loop around the strip, and a source under it."""
    strip, sideways = port.conductor, 2 - port.axis
    crossing = voltage_line(port, dict(enumerate(lines)))
    loop = {}
    for axis in (sideways, 1):
        line = lines[axis]
        low, high = nearest(line, strip.low[axis]), nearest(line, strip.high[axis])
        # At a symmetry plane the loop closes beyond the magnetic wall, where H is zero.
        start = (line[low - 1] + line[low]) / 2 if low else line[0] - ghost_cell(line) / 2
        loop[axis] = (start, (line[high] + line[high + 1]) / 2)
    gap, profile = crossing.spans[1], str(crossing.sign)
    if strip.centre(1) == port.aperture.centre(1) and lines[1][0] <= port.aperture.low[1]:
        # Driven from one side only, a centred strip would also launch a wave between the grounds.
        gap = (port.aperture.low[1], port.aperture.high[1])
        profile = f"(y>({strip.high[1]:.12e}))-(y<({strip.low[1]:.12e}))"
    return [crossing], loop, Source({1: gap, sideways: loop[sideways]}, 1, profile)


def ghost_cell(line: FloatArray) -> float:
    """openEMS puts a magnetic wall half a cell inside the mesh. A cell this thin brings it onto the plane."""
    return float(line[1] - line[0]) * 1e-5
