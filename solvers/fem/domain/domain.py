"""The computational domain: the part with its ports' arms, on the positive side of each symmetry plane."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Literal

import numpy as np

from emverify.geometry.constants import C0
from emverify.geometry.model import Box, Model
from emverify.geometry.solids import point_of
from emverify.geometry.solids.bodies import Body, bounds_of, shared_walls
from emverify.geometry.symmetry import SymmetryClass, symmetry_classes
from emverify.solvers.fem.domain.arms import MeshedArm, arm_of
from emverify.solvers.fem.domain.dielectrics import Dielectric, dielectric_of
from emverify.solvers.fem.error.calibration import Solving

Elements = Literal["rectangles", "bricks", "prisms", "tetrahedra"]

METAL = -1
LEAST_STEP = 1e-9  # in metres; the resolution of a coordinate


@dataclass(frozen=True)
class Domain:
    """`mirrors` are the axes whose symmetry planes may be used. Lengths are metres."""

    model: Model
    top_frequency: float
    mirrors: tuple[int, ...]

    @cached_property
    def dielectrics(self) -> tuple[Dielectric, ...]:
        """The model's `materials`, in their order, with their values at the top of the band."""
        return tuple(dielectric_of(each, self.top_frequency) for each in self.model.materials)

    @cached_property
    def wavenumber(self) -> float:
        """In rad/m, in the densest dielectric at the top of the band."""
        return 2 * math.pi * self.top_frequency * max(each.refractive_index for each in self.dielectrics) / C0

    @cached_property
    def arms(self) -> tuple[MeshedArm, ...]:
        return tuple(arm_of(self.model, port, self.top_frequency) for port in self.model.ports)

    def arm_end(self, index: int) -> Box:
        """The sheet that closes a port's arm."""
        port = self.model.ports[index]
        # Coupled strips share an aperture, and so an arm.
        end = port.position + self.model.outward(port) * self.arms[index].length
        return port.aperture.spanning(port.axis, end, end)

    def _along_arm(self, index: int, section: Box) -> Box:
        port = self.model.ports[index]
        return section.spanning(port.axis, port.position, self.arm_end(index).low[port.axis])

    @cached_property
    def apertures(self) -> dict[int, tuple[int, ...]]:
        """The ports that share each aperture. An aperture is known by the index of its first port."""
        sharing: dict[Box, list[int]] = {}
        for index, port in enumerate(self.model.ports):
            sharing.setdefault(port.aperture, []).append(index)
        return {ports[0]: tuple(ports) for ports in sharing.values()}

    @cached_property
    def kept_apertures(self) -> tuple[int, ...]:
        """The apertures that lie on the meshed side of the symmetry planes."""
        ports = self.model.ports
        return tuple(n for n in self.apertures if all(ports[n].aperture.high[p] > 0 for p in self.planes))

    @cached_property
    def _arm_boxes(self) -> tuple[Box, ...]:
        return tuple(self._along_arm(n, self.model.ports[n].aperture) for n in self.apertures)

    @cached_property
    def arm_walls(self) -> tuple[Box, ...]:
        """A sheet wherever two arms touch."""
        return shared_walls(self._arm_boxes)

    @cached_property
    def bodies(self) -> tuple[Body, ...]:
        """The part with its arms. Only boxes are extruded into the arms here; `mesh/solids.py` does the rest."""
        model = self.model
        if not model.has_simple_shape:
            arms = [body for index in self.apertures for body in self._extruded(index)]
            return (*model.sequence, *arms, *map(Body, self.arm_walls))
        # In a part of boxes and rods, metal that stands out beyond a port is kept as it is.
        strips = [
            self._along_arm(n, strip) for n, port in enumerate(model.ports) for strip in port.conductors
        ]
        arms = [Body(box, model.materials[0]) for box in self._arm_boxes]
        filled = len(list(takewhile(lambda body: body.material, model.sequence)))
        added_metal = map(Body, (*strips, *self.arm_walls))
        return (*model.sequence[:filled], *arms, *model.sequence[filled:], *added_metal)

    def _extruded(self, index: int) -> Iterator[Body]:
        """The piece of each box that lies just behind a port's face, extruded along its arm."""
        port = self.model.ports[index]
        behind = port.position - self.model.outward(port) * LEAST_STEP
        near = port.aperture.spanning(port.axis, port.position, behind)
        for body in self.model.sequence:
            if (box := body.solid).kind == "box" and box.size(port.axis) and box.enters(near):
                section = Box(
                    point_of(np.maximum(box.low, near.low)), point_of(np.minimum(box.high, near.high))
                )
                yield Body(self._along_arm(index, section), body.material)

    @cached_property
    def box_bodies(self) -> tuple[tuple[Box, int], ...]:
        """The boxes in order, each with its index in `dielectrics`, or METAL."""
        return tuple(
            (body.solid, self.model.materials.index(body.material) if body.material else METAL)
            for body in self.bodies
            if body.solid.kind == "box"
        )

    @cached_property
    def open_planes(self) -> tuple[tuple[int, float], ...]:
        """The axis and the coordinate of each open side. An arm is open where it lies in one."""
        bounds = self.model.bounds
        return tuple(
            (axis, (bounds.high if end > 0 else bounds.low)[axis]) for axis, end in self.model.open_sides
        )

    @cached_property
    def whole(self) -> Box:
        return bounds_of((self.model.bounds, *self._arm_boxes))

    @cached_property
    def kept(self) -> Box:
        box = self.whole
        for axis in self.planes:
            box = box.spanning(axis, 0, box.high[axis])
        return box

    @cached_property
    def has_boxes_only(self) -> bool:
        return all(body.solid.kind == "box" for body in self.model.sequence)

    @property
    def is_simple(self) -> bool:
        """True for a closed part of boxes and rods, whose size and sharp edges the coarsest grid shows."""
        return self.model.has_simple_shape and not self.model.open_sides

    @cached_property
    def stacking_axis(self) -> int | None:
        """An axis along which the part is extruded from flat outlines, and along which E mostly points.

        Where E lies across that axis, tetrahedra reach the same bar with fewer unknowns than prisms.
        """
        model = self.model
        for axis in (1, 2, 0):
            if any(port.axis == axis or port.field_axis not in (None, axis) for port in model.ports):
                continue
            if self.has_boxes_only:
                is_extruded = all(box.size(n) or n == axis for box, _ in self.box_bodies for n in range(3))
            else:
                is_extruded = not model.has_simple_shape and model.regions.is_drawn_along(axis)
                is_extruded &= not any(wall.size(axis) for wall in self.arm_walls)
            if is_extruded:
                return axis
        return None

    @cached_property
    def flat_axis(self) -> int | None:
        """An axis along which the field's pattern is known, so that the problem is two-dimensional."""
        guides = [port.rectangle for port in self.model.ports if port.rectangle]
        if len(guides) < len(self.model.ports) or not self.has_boxes_only or self.model.open_sides:
            return None
        for axes in ({guide.e_axis for guide in guides}, {guide.broad_axis for guide in guides}):
            axis = min(axes)
            spans = {(box.low[axis], box.high[axis]) for box, _ in self.box_bodies}
            # Along the broad side, the field keeps its pattern only in one dielectric, between perfect walls.
            is_simple = len(self.model.materials) == 1 and not self.model.surface
            if len(axes) == len(spans) == 1 and (axis == guides[0].e_axis or is_simple):
                return axis
        return None

    @cached_property
    def is_e_plane(self) -> bool:
        """True if the part is uniform along its guides' broad side."""
        return self.flat_axis not in (None, self.model.ports[0].field_axis)

    @property
    def axes(self) -> tuple[int, ...]:
        """The part's axes that are meshed: all but `flat_axis`."""
        return tuple(axis for axis in range(3) if axis != self.flat_axis)

    @property
    def elements(self) -> Elements:
        if self.flat_axis is not None:
            return "rectangles"
        if self.has_boxes_only:
            return "bricks"
        return "tetrahedra" if self.stacking_axis is None else "prisms"

    @property
    def grading_factor(self) -> float:
        return Solving.GRADING_FACTORS[self.elements]

    @cached_property
    def planes(self) -> tuple[int, ...]:
        return tuple(axis for axis in self.mirrors if axis != self.flat_axis)

    @cached_property
    def classes(self) -> tuple[SymmetryClass, ...]:
        return symmetry_classes(self.model, self.planes)

    def largest_element(self, fill: int = METAL) -> float:
        """The largest size in the dielectric with this index, or by default in the least dense one."""
        dielectric = min(self.dielectrics) if fill == METAL else self.dielectrics[fill]
        return C0 / self.top_frequency / dielectric.refractive_index / Solving.ELEMENTS_PER_WAVELENGTH

    def largest_triangle(self, fill: int = METAL) -> float:
        return Solving.TRIANGLE_SIZE * self.largest_element(fill)

    @property
    def triangle_size(self) -> float:
        """The size of a board's triangles at a sharp edge."""
        return min(self.largest_triangle(), 2 * self.narrowest_port)

    def tetrahedron_size(self, fill: int = METAL) -> float:
        return min(self.largest_element(fill), 2 * self.narrowest_port)

    @cached_property
    def narrowest_port(self) -> float:
        """The scale of the ports' fields. A microstrip's is that of its substrate, however much air lies above."""
        sizes = []
        for port in self.model.ports:
            face = port.aperture
            for axis in set(self.axes) - {port.axis}:
                sizes.append(face.size(axis))
                for strip in () if self.is_simple else port.conductors:
                    gap = min(strip.low[axis] - face.low[axis], face.high[axis] - strip.high[axis])
                    sizes.append(2 * gap + strip.size(axis))
        return min(sizes)

    @cached_property
    def unit(self) -> float:
        """The mesh's unit of length in metres. OpenCASCADE's tolerances suit parts that are tens of units."""
        return float(10.0 ** (math.floor(math.log10(self.narrowest_port)) - 1))
