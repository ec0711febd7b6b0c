"""The part with a feed arm on each port, and which cells, faces and edges of a grid are metal."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.model import Box, Model, Port, snap
from emverify.geometry.modes import cutoff_wavenumbers

Lines = tuple[FloatArray, ...]

# Distances are in decay lengths of the slowest evanescent mode, at the top of the band.
# Guide probes filter such modes out, so only their way to the absorber and back matters: exp(-9).
GUIDE_ARM_DECAYS = 4.5
# Strip probes do not, so they stand this far from both the part and the source.
LINE_PROBE_DECAYS = 8.0


@dataclass(frozen=True)
class Arm:
    """Distances outward from a port's mouth: three probe planes, and the absorber at `length`.

    Beyond `refined` only the port's own mode is left, which is exact on any cells, so all levels share those.
    """

    probes: tuple[float, float, float]
    length: float
    refined: float


def _guide_arm(model: Model, port: Port, decay_length: float, spacing: float) -> tuple[float, float, float]:
    first = 0.45 * max(port.aperture.size(axis) for axis in range(3))
    length = max(GUIDE_ARM_DECAYS * decay_length, first + 5 * spacing)
    return first, length, length


def _line_arm(model: Model, port: Port, decay_length: float, spacing: float) -> tuple[float, float, float]:
    clear = LINE_PROBE_DECAYS * decay_length
    first = 0.0 if model.is_uniform(port.axis) else clear
    return first, first + 3 * spacing + clear, first / 2


# By the kind of port: the first probe's distance, the arm's length, and how much of it is refined.
_ARMS = {"waveguide": _guide_arm, "line": _line_arm}


@dataclass(frozen=True)
class Layout:
    model: Model
    top_frequency: float

    @property
    def wavelength(self) -> float:
        return C0 / math.sqrt(self.model.fill.eps_r) / self.top_frequency

    def _own_arm(self, port: Port) -> Arm:
        decay_length = 1 / math.sqrt(
            cutoff_wavenumbers(self.model, port)[1] ** 2 - (2 * math.pi / self.wavelength) ** 2
        )
        spacing = self.wavelength / 10
        first, length, refined = _ARMS[port.kind](self.model, port, decay_length, spacing)
        return Arm((first, first + spacing, first + 2 * spacing), snap(length), snap(refined))

    def arm(self, port: Port) -> Arm:
        """Ports on parallel faces share the longest of their arms, which keeps the layout symmetric."""
        return self._arms[port.axis]

    @cached_property
    def _arms(self) -> dict[int, Arm]:
        arms = [(port.axis, self._own_arm(port)) for port in self.model.ports]
        return dict(sorted(arms, key=lambda pair: pair[1].length))

    def _extruded(self, port: Port, section: Box) -> Box:
        end = port.position + self.model.outward(port) * self.arm(port).length
        return section.spanning(port.axis, port.position, end)

    @cached_property
    def cavities(self) -> tuple[Box, ...]:
        return self.model.cavities + tuple(self._extruded(port, port.aperture) for port in self.model.ports)

    @cached_property
    def boxes(self) -> tuple[Box, ...]:
        strips = (self._extruded(port, strip) for port in self.model.ports for strip in port.conductors)
        return self.model.boxes + tuple(strips)

    @cached_property
    def planes(self) -> Lines:
        """Every coordinate at which a box begins or ends: the coarsest grid that holds the shape exactly."""
        planes = []
        for axis in range(3):
            walls = [end[axis] for box in self.cavities for end in (box.low, box.high)]
            solids = [end[axis] for box in self.boxes for end in (box.low, box.high)]
            planes.append(np.unique(np.clip(walls + solids, min(walls), max(walls))))
        return tuple(planes)

    @cached_property
    def coarsest_metal(self) -> tuple[BoolArray, tuple[BoolArray, ...]]:
        return self.metal_faces(self.planes)

    def metal_faces(self, lines: Lines) -> tuple[BoolArray, tuple[BoolArray, ...]]:
        """Which cells are metal, with a metal border one cell wide, and which faces normal to each axis are."""
        middles = [(line[1:] + line[:-1]) / 2 for line in lines]
        inner = np.ones([len(middle) for middle in middles], bool)
        for boxes, metal in ((self.cavities, False), (self.boxes, True)):
            for box in boxes:
                inner[_within(box, middles)] = metal
        # A guide between two bodies has a wall even where their arms touch.
        sheets = self.boxes + self._arm_walls
        cells = np.pad(inner, 1, constant_values=True)
        faces = []
        for axis in range(3):
            face = either_side(np.pad(inner, _along(axis), constant_values=True), axis)
            points = [lines[n] if n == axis else middles[n] for n in range(3)]
            for box in sheets:
                face[_within(box, points)] = True
            faces.append(face)
        return cells, tuple(faces)

    @cached_property
    def _arm_walls(self) -> tuple[Box, ...]:
        walls = []
        for port in self.model.ports:
            arm = self._extruded(port, port.aperture)
            for axis in {0, 1, 2} - {port.axis}:
                walls += [arm.spanning(axis, end[axis], end[axis]) for end in (arm.low, arm.high)]
        return tuple(walls)


def kept_lines(whole: Lines, planes: tuple[int, ...]) -> Lines:
    return tuple(line[line >= 0] if axis in planes else line for axis, line in enumerate(whole))


def metal_edges(faces: tuple[BoolArray, ...]) -> list[BoolArray]:
    """The edges along each axis that border a metal face."""
    return [
        either_side(np.pad(faces[u], _along(v)), v) | either_side(np.pad(faces[v], _along(u)), u)
        for u, v in map(across, range(3))
    ]


def across(axis: int) -> tuple[int, int]:
    """The other two axes, in cyclic order."""
    return (axis + 1) % 3, (axis + 2) % 3


def neighbours(axis: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Indices of the lower and the upper of each neighbouring pair along `axis`."""
    before = (slice(None),) * axis
    return (*before, slice(None, -1)), (*before, slice(1, None))


def either_side(mask: BoolArray, axis: int) -> BoolArray:
    lower, upper = neighbours(axis)
    return mask[lower] | mask[upper]


def dual_lengths(line: FloatArray) -> FloatArray:
    """The length that belongs to each node: half a cell on each side that has one."""
    halves = np.pad(np.diff(line) / 2, 1)
    return halves[1:] + halves[:-1]


def nearest(line: FloatArray, coordinate: float) -> int:
    return int(np.argmin(np.abs(line - coordinate)))


def _along(axis: int) -> list[tuple[int, int]]:
    return [(1, 1) if n == axis else (0, 0) for n in range(3)]


def _within(box: Box, points: list[FloatArray]) -> tuple[slice, ...]:
    return tuple(
        slice(along.searchsorted(low, "left"), along.searchsorted(high, "right"))
        for along, low, high in zip(points, box.low, box.high, strict=True)
    )
