"""Placing each port's source, probes and absorbing boundary along its feed arm."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.constants import ETA0
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.ports.probes import Probe, Source
from emverify.solvers.openems.run.record import PortProbes
from emverify.solvers.openems.yee import Lines, nearest


@dataclass(frozen=True)
class Absorber:
    """Magnetic conductivity across the last cell, in place of a PML. A feed's reflection is measured and removed."""

    axis: int
    span: tuple[float, float]
    sigma: float


@dataclass
class Instruments:
    probes: list[Probe] = field(default_factory=list)
    ports: list[PortProbes] = field(default_factory=list)
    sources: dict[int, Source] = field(default_factory=dict)
    absorbers: list[Absorber] = field(default_factory=list)

    def add(self, probe: Probe) -> int:
        self.probes.append(probe)
        return len(self.probes) - 1


def place_instruments(simulation: Simulation, lines: Lines, ports: tuple[int, ...]) -> Instruments:
    placed, model = Instruments(), simulation.model
    impedances = {}  # of the wave that meets each absorbing side, in ohms
    for index in ports:
        feed = simulation.layout.feeds[index]
        port, mode = feed.port, feed.probes(lines, simulation.skin)
        side = model.outward(port)
        outward = lines[port.axis][::side]
        face = nearest(outward, port.position)
        arm = outward[face:]
        nodes = np.abs(arm - port.position)
        planes = _probe_planes(nodes, simulation.layout.arm(port).probes)
        on_planes = [{port.axis: (arm[plane], arm[plane])} for plane in planes]
        at_source = {port.axis: _around(arm[-2], nodes[-1] - nodes[-2])}
        current = None
        if mode.current_loop:
            between = (arm[planes[0]] + arm[planes[0] + 1]) / 2
            current = placed.add(Probe(mode.current_loop | {port.axis: (between, between)}, port.axis, side))
        voltages = [
            [placed.add(Probe(c.spans | plane, sign=c.sign)) for c in mode.voltages] for plane in on_planes
        ]
        inner_cell = abs(outward[face - 1] - port.position)
        along_arm = nodes.tolist(), planes, inner_cell
        placed.ports.append(PortProbes(index, *along_arm, mode.cutoff, voltages, mode.weights, current))
        placed.sources[index] = replace(mode.source, spans=mode.source.spans | at_source)
        ratio = feed.cutoffs[0] / simulation.pulse.centre
        impedances[port.axis, side] = ETA0 / math.sqrt(feed.eps_r * (1 - ratio**2))
    for axis, side in model.open_sides:
        if side > 0 or axis not in simulation.planes:
            impedances[axis, side] = ETA0 / math.sqrt(simulation.layout.background.eps_r)
    for (axis, side), impedance in impedances.items():
        inner, outer = lines[axis][::side][-2:]
        cell = abs(outer - inner)
        placed.absorbers.append(Absorber(axis, _around((inner + outer) / 2, cell), impedance / cell))
    return placed


def _around(coordinate: float, cell: float) -> tuple[float, float]:
    return coordinate - cell / 10, coordinate + cell / 10


def _probe_planes(nodes: FloatArray, distances: tuple[float, ...]) -> list[int]:
    """The indices of distinct nodes near the wanted distances, all between the part and the source."""
    planes = [int(np.searchsorted(nodes, distances[0] * 0.9))]
    for distance in distances[1:]:
        planes.append(max(nearest(nodes, distance), planes[-1] + 1))
    overshoot = max(0, planes[-1] - (len(nodes) - 2))
    return [plane - overshoot for plane in planes]
