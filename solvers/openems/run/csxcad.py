"""A job as the XML that openEMS reads: its FDTD settings and a CSXCAD structure.

The XML is written directly, as openEMS's own Octave interface does. CSXCAD's Python bindings belong to one
interpreter, take longer to import than most jobs take to solve, and keep only seven digits of a coordinate.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from emverify.geometry.constants import C0, EPS0
from emverify.geometry.model import Box
from emverify.geometry.symmetry import MAGNETIC, Walls
from emverify.geometry.views.planes import field_planes
from emverify.solvers.openems.corrections.grid import build_grid
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.job import FdtdJob, Simulation
from emverify.solvers.openems.ports.line_modes import LineModes, LineSlice, line_modes
from emverify.solvers.openems.ports.probes import Spans, ghost_cell
from emverify.solvers.openems.run.box_cover import MaterialBox, Voxels, material_boxes, metal_boxes
from emverify.solvers.openems.run.instruments import Instruments, place_instruments
from emverify.solvers.openems.yee import Lines, nearest

OVERSAMPLING = 2  # of the probes' signals, over the Nyquist rate
BEYOND_BAND = 1.06  # S is read up to this many times the top of the band, so line modes must reach that far


@dataclass(frozen=True)
class Structure:
    xml: bytes
    shape: tuple[int, ...]
    timestep: float
    interval: int
    steps: int
    instruments: Instruments
    modes: tuple[LineModes, ...]


@lru_cache(maxsize=1)
def _discretised(
    simulation: Simulation,
) -> tuple[Lines, float, list[Voxels], list[MaterialBox], dict[Box, LineSlice]]:
    """What all jobs of one simulation have in common. The lines' cross-sections are by aperture."""
    (grid, timestep), layout, slices = build_grid(simulation), simulation.layout, {}
    for port in layout.model.ports if simulation.solves_line_modes else ():
        if port.conductors and all(port.mouth.centre(axis) >= 0 for axis in simulation.planes):
            at = port.position + layout.model.outward(port) * layout.arm(port).probes[1]
            slices[port.aperture] = LineSlice.across(port, at, grid)
    return grid.lines, timestep, metal_boxes(grid), material_boxes(grid), slices


@lru_cache(maxsize=8)
def _modes(simulation: Simulation, walls: Walls, ports: tuple[int, ...]) -> tuple[LineModes, ...]:
    """The modes in each aperture, for the symmetry class with these walls and ports."""
    layout, found = simulation.layout, []
    reach = layout.background.eps_r * (2 * math.pi * BEYOND_BAND * layout.top_frequency / C0) ** 2
    for aperture, cut in _discretised(simulation)[-1].items():
        if strips := {n: port for n in ports if (port := layout.model.ports[n]).aperture == aperture}:
            is_layered = len(layout.feeds[min(strips)].section.materials) > 1
            terms = Solving.LAYERED_MODE_TERMS if is_layered else Solving.UNIFORM_MODE_TERMS
            terms = Solving.OPEN_MODE_TERMS if layout.margin else terms
            found.append(line_modes(cut, walls, strips, reach, terms))
    return tuple(found)


def build_structure(job: FdtdJob) -> Structure:
    simulation = job.simulation
    lines, timestep, metal, corrections, _ = _discretised(simulation)
    instruments = place_instruments(simulation, lines, job.ports)
    interval = max(1, int(1 / (2 * OVERSAMPLING * simulation.pulse.highest * timestep)))
    steps = interval * math.ceil(simulation.duration / timestep / interval)
    mesh = [
        np.insert(line, 0, -ghost_cell(line)) if wall == MAGNETIC else line
        for line, wall in zip(lines, job.walls, strict=True)
    ]

    root = Element("openEMS")
    # openEMS samples every floor(1/(2 f0 dt))/OverSampling steps. The end criterion is set never to be met.
    sampling = f"{1 / (2 * timestep * (OVERSAMPLING * interval + 0.5)):.12e}"
    settings = {"NumberOfTimesteps": steps, "TimeStep": timestep, "OverSampling": OVERSAMPLING}
    fdtd = _add(root, "FDTD", **settings, endCriteria=1e-300, f_max=sampling, TimeStepMethod=1)
    _add(fdtd, "Excitation", Type=10, f0=sampling, Function=simulation.pulse.expression)
    walls = {f"{name}min": int(wall == MAGNETIC) for name, wall in zip("xyz", job.walls, strict=True)}
    _add(fdtd, "BoundaryCond", **walls, xmax=0, ymax=0, zmax=0)

    csx = _add(root, "ContinuousStructure", CoordSystem=0)
    grid = _add(csx, "RectilinearGrid", DeltaUnit=1, CoordSystem=0)
    for name, line in zip("XYZ", mesh, strict=True):
        _add(grid, f"{name}Lines", Qty=len(line)).text = ",".join(map(repr, line.tolist()))
    fill = simulation.layout.background
    kappa = 2 * math.pi * simulation.pulse.centre * EPS0 * fill.eps_r * fill.loss_tangent
    _add(csx, "BackgroundMaterial", Epsilon=fill.eps_r, Mue=1, Kappa=kappa, Sigma=0)
    properties = _add(csx, "Properties")

    # Earlier boxes get a higher priority. Each is then used somewhere, so "Unused primitive" means a real fault.
    ranks = iter(range(len(metal) + len(instruments.absorbers) + len(corrections), 0, -1))
    solid = _add(properties, "Metal", Name="metal")
    for voxels in metal:
        _box(solid, _extent(lines, voxels, 1e-3), next(ranks))
    everywhere: Spans = {
        axis: (2 * line[0] - line[1], 2 * line[-1] - line[-2]) for axis, line in enumerate(lines)
    }
    for number, absorber in enumerate(instruments.absorbers):
        material = _add(properties, "Material", Name=f"absorber_{number}")
        _add(material, "Property", Epsilon=fill.eps_r, Kappa=kappa, Sigma=absorber.sigma)
        _box(material, everywhere | {absorber.axis: absorber.span}, next(ranks))
    materials: dict[tuple[float, float], Element] = {}
    for box in corrections:
        if (box.eps, box.mu) not in materials:
            material = _add(properties, "Material", Name=f"correction_{len(materials)}")
            _add(material, "Property", Epsilon=fill.eps_r * box.eps, Kappa=kappa * box.eps, Mue=box.mu)
            materials[box.eps, box.mu] = material
        _box(materials[box.eps, box.mu], _extent(lines, box.voxels, 0.35), next(ranks))

    source = instruments.sources[job.drive]
    direction = ",".join(str(int(axis == source.axis)) for axis in range(3))
    excitation = _add(properties, "Excitation", Name="source", Type=0, Excite=direction)
    profile = {name: source.profile if n == source.axis else 0 for n, name in enumerate("XYZ")}
    _add(excitation, "Weight", **profile)
    _box(excitation, source.spans)
    for number, probe in enumerate(instruments.probes):
        kind = {"Type": 0} if probe.current_axis is None else {"Type": 1, "NormDir": probe.current_axis}
        _box(_add(properties, "ProbeBox", Name=f"probe_{number}", Weight=probe.sign, **kind), probe.spans)
    views = field_planes(simulation.model) if simulation.field_maps else ()
    for number, (axis, position) in enumerate(views):
        dump = _add(properties, "DumpBox", Name=f"field_{number}", DumpType=10, DumpMode=1, FileType=1)
        _add(dump, "FD_Samples").text = repr(simulation.pulse.centre)
        at = lines[axis][nearest(lines[axis], position)]
        _box(dump, {n: (line[0], line[-1]) for n, line in enumerate(lines)} | {axis: (at, at)})
    modes = _modes(simulation, job.walls, job.ports)
    return Structure(tostring(root), tuple(map(len, mesh)), timestep, interval, steps, instruments, modes)


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _box(owner: Element, spans: Spans, priority: int = 0) -> None:
    primitives = owner.find("Primitives")
    box = _add(_add(owner, "Primitives") if primitives is None else primitives, "Box", Priority=priority)
    for end, corner in enumerate(("P1", "P2")):
        _add(box, corner, **{name: float(spans[axis][end]) for axis, name in enumerate("XYZ")})


def _extent(lines: Lines, voxels: Voxels, margin: float) -> Spans:
    """The box that holds these voxels. It reaches `margin` of a cell beyond a node, to be safe from rounding."""
    spans = {}
    for axis, (line, indices) in enumerate(zip(lines, voxels, strict=True)):
        ends = []
        for index, way in ((indices.start, -1), (indices.stop - 1, 1)):
            if index % 2:
                ends.append(line[index // 2] + (0.5 + 0.1 * way) * (line[index // 2 + 1] - line[index // 2]))
            else:
                cell = min(max(index // 2 - (way < 0), 0), len(line) - 2)
                ends.append(line[index // 2] + way * margin * (line[cell + 1] - line[cell]))
        spans[axis] = (ends[0], ends[1])
    return spans
