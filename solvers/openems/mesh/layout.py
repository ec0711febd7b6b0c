"""The whole domain that is solved: the part, a feed arm on each port, and a margin beyond each open side.

Whatever reaches an open side carries on through the margin, and so do the feeds. Arms and margins end in an absorbing
boundary of one lossy cell, not in a perfectly matched layer (PML). It matches only a wave at normal incidence, so a
second run, with a wider margin and longer arms, measures what the open sides reflect.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.model import Box, Model, Point, Port, Rod, Side, snap
from emverify.solvers.openems.contents import Dielectric, Fill, RectilinearPart, contents_of
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.ports.feeds import Arm, Feed, feed_of
from emverify.solvers.openems.yee import Lines, either_side, midpoints, padding


@dataclass(frozen=True)
class Layout:
    model: Model
    top_frequency: float
    margin: float = 0.0

    @cached_property
    def part(self) -> Box:
        """The bounds of the model without its margin."""
        return self.model.bounds.moved(partial(_pushed_out, self.model, -self.margin))

    @cached_property
    def absorbing_sides(self) -> set[Side]:
        return {*((port.axis, self.model.outward(port)) for port in self.model.ports), *self.model.open_sides}

    @cached_property
    def contents(self) -> RectilinearPart:
        return contents_of(self.model, self.top_frequency)

    @cached_property
    def feeds(self) -> tuple[Feed, ...]:
        return tuple(
            feed_of(self.model, self.contents, port, self.top_frequency) for port in self.model.ports
        )

    @cached_property
    def single_mode_range(self) -> tuple[float, float]:
        """The frequencies, in hertz, between which every feed carries its own mode and no other."""
        return max(feed.cutoffs[0] for feed in self.feeds), min(feed.cutoffs[1] for feed in self.feeds)

    @cached_property
    def background(self) -> Dielectric:
        """The material that the grid's permittivities are relative to. It is lossy only if it fills the part."""
        materials = self.contents.dielectrics
        return Dielectric(min(each.eps_r for each in materials)) if self.is_inhomogeneous else materials[0]

    @cached_property
    def wavelength(self) -> float:
        """The shortest wavelength in any feed's dielectric, in metres."""
        return C0 / math.sqrt(max(feed.eps_r for feed in self.feeds)) / self.top_frequency

    @cached_property
    def is_inhomogeneous(self) -> bool:
        """True if the part has more than one dielectric."""
        return len(self.contents.dielectrics) > 1

    def is_open(self, point: Point) -> bool:
        """True if the point lies in a dielectric, and neither in nor on a metal box. Rods are ignored."""
        in_cavity, in_metal = (
            any(box.contains(point, 0) for box in boxes) for boxes in (self.cavities, self.boxes)
        )
        return in_cavity and not in_metal

    def arm(self, port: Port) -> Arm:
        """Ports on parallel faces share the longest of their arms, which keeps the layout symmetric."""
        return self._arms[port.axis]

    @cached_property
    def _arms(self) -> dict[int, Arm]:
        arms = [
            (feed.port.axis, feed.arm(self.model, self.top_frequency, self.margin)) for feed in self.feeds
        ]
        return dict(sorted(arms, key=lambda pair: pair[1].length))

    def _extruded(self, port: Port, section: Box) -> Box:
        end = port.position + self.model.outward(port) * self.arm(port).length
        return section.spanning(port.axis, port.position, end)

    @cached_property
    def fills(self) -> tuple[Fill, ...]:
        fed = (
            (self._extruded(each.port, box), fill) for each in self.feeds for box, fill in each.section.fills
        )
        return (*self.contents.fills, *fed)

    @cached_property
    def cavities(self) -> tuple[Box, ...]:
        return tuple(box for box, _ in self.fills)

    @cached_property
    def boxes(self) -> tuple[Box, ...]:
        fed = (self._extruded(feed.port, box) for feed in self.feeds for box in feed.section.metal)
        return (*self.contents.boxes, *fed)

    @property
    def rods(self) -> tuple[Rod, ...]:
        return self.contents.rods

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

    @cached_property
    def coarsest_permittivity(self) -> FloatArray:
        """The `permittivity` of the cells between `planes`, with zero for metal and a border of metal."""
        return np.pad(self.permittivity(self.planes), 1) * ~self.coarsest_metal[0]

    def permittivity(self, lines: Lines, gain: float = 0.0) -> FloatArray:
        """Of each cell, relative to the background's. `gain` is as in `Simulation`."""
        middles = list(map(midpoints, lines))
        cells = np.ones([len(middle) for middle in middles])
        for box, material in self.fills:
            cells[_within(box, middles)] = self.relative(material, gain)
        return cells

    def relative(self, material: Dielectric, gain: float) -> float:
        return material.eps_r * (1 + gain * material.loss_tangent) / self.background.eps_r

    def metal_faces(self, lines: Lines) -> tuple[BoolArray, tuple[BoolArray, ...]]:
        """Which cells are metal, with a metal border one cell wide, and which faces normal to each axis are."""
        middles = list(map(midpoints, lines))
        inner = np.ones([len(middle) for middle in middles], bool)
        for boxes, metal in ((self.cavities, False), (self.boxes, True)):
            for box in boxes:
                inner[_within(box, middles)] = metal
        # Each feed arm keeps its own walls, even where two arms touch.
        sheets = self.boxes + self._arm_walls
        cells = np.pad(inner, 1, constant_values=True)
        faces = []
        for axis in range(3):
            face = either_side(np.pad(inner, padding(axis), constant_values=True), axis)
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


def margin_of(model: Model, top_frequency: float, wavelengths: float = Solving.MARGIN_WAVELENGTHS) -> float:
    """The width of the margin, in metres."""
    return snap(wavelengths * C0 / top_frequency) if model.open_sides else 0.0


def widened(model: Model, distance: float) -> Model:
    """The model with each open side `distance` further out."""
    if not model.open_sides:
        return model
    move = partial(_pushed_out, model, distance)
    bodies = (replace(b, solid=b.solid.moved(move)) if b.solid.kind == "box" else b for b in model.sequence)
    ports = tuple(replace(port, aperture=port.aperture.moved(move)) for port in model.ports)
    return Model((), (), ports, bodies=tuple(bodies), surface=model.surface, open_sides=model.open_sides)


def _pushed_out(model: Model, distance: float, axis: int, at: float) -> float:
    """The coordinate `at`, moved outward by `distance` if it lies on or beyond an open side."""
    end = (at >= model.bounds.high[axis]) - (at <= model.bounds.low[axis])
    return at + end * distance * ((axis, end) in model.open_sides)


def _within(box: Box, points: list[FloatArray]) -> tuple[slice, ...]:
    return tuple(
        slice(along.searchsorted(low, "left"), along.searchsorted(high, "right"))
        for along, low, high in zip(points, box.low, box.high, strict=True)
    )
