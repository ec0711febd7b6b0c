"""What is meshed: the part with its arms, on the positive side of each symmetry plane."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0
from emverify.geometry.model import Box, Model
from emverify.geometry.symmetry import SymmetryClass, symmetry_classes
from emverify.solvers.fem.arms import Arm, arm_of

Elements = Literal["rectangles", "bricks", "tetrahedra"]

ELEMENTS_PER_WAVELENGTH = 4
# The depth of a layer at a sharp edge, as a share of the one outside it. Layers cost most among tetrahedra.
GRADING_FACTORS = {"rectangles": 0.17, "bricks": 0.17, "tetrahedra": 0.1}


@dataclass(frozen=True)
class Layout:
    """`mirrors` are the axes whose symmetry planes may be used. Lengths are metres."""

    model: Model
    top_frequency: float
    mirrors: tuple[int, ...]

    @cached_property
    def wavenumber(self) -> float:
        return 2 * math.pi * self.top_frequency * math.sqrt(self.model.fill.eps_r) / C0

    @cached_property
    def arms(self) -> tuple[Arm, ...]:
        return tuple(arm_of(port, self.wavenumber) for port in self.model.ports)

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
        """For the first port of each aperture, all ports that share it."""
        sharing: dict[Box, list[int]] = {}
        for index, port in enumerate(self.model.ports):
            sharing.setdefault(port.aperture, []).append(index)
        return {ports[0]: tuple(ports) for ports in sharing.values()}

    @cached_property
    def kept_apertures(self) -> tuple[int, ...]:
        ports = self.model.ports
        return tuple(n for n in self.apertures if all(ports[n].aperture.high[p] > 0 for p in self.planes))

    @cached_property
    def _arm_boxes(self) -> tuple[Box, ...]:
        return tuple(self._along_arm(n, self.model.ports[n].aperture) for n in self.apertures)

    @cached_property
    def cavities(self) -> tuple[Box, ...]:
        return self.model.cavities + self._arm_boxes

    @cached_property
    def boxes(self) -> tuple[Box, ...]:
        """The part's metal boxes, the strips in the arms, and a wall wherever two arms touch."""
        ports = enumerate(self.model.ports)
        strips = [self._along_arm(n, strip) for n, port in ports for strip in port.conductors]
        walls = [_shared_wall(*pair) for pair in itertools.combinations(self._arm_boxes, 2)]
        return (*self.model.boxes, *strips, *(wall for wall in walls if wall))

    @cached_property
    def whole(self) -> Box:
        low = np.min([box.low for box in self.cavities], axis=0)
        high = np.max([box.high for box in self.cavities], axis=0)
        return Box(tuple(low), tuple(high))

    @cached_property
    def kept(self) -> Box:
        box = self.whole
        for axis in self.planes:
            box = box.spanning(axis, 0, box.high[axis])
        return box

    @cached_property
    def _has_boxes_only(self) -> bool:
        return len(self.model.boxes) == len(self.model.metal)

    @cached_property
    def flat_axis(self) -> int | None:
        """An axis along which the field's pattern is known, so that the problem is two-dimensional."""
        guides = [port for port in self.model.ports if port.kind == "waveguide"]
        if not guides or not self._has_boxes_only:
            return None
        for axes in ({port.e_axis for port in guides}, {port.broad_axis for port in guides}):
            axis = min(axes)
            spans = {(box.low[axis], box.high[axis]) for box in self.cavities + self.boxes}
            if len(axes) == len(spans) == 1:
                return axis
        return None

    @cached_property
    def is_e_plane(self) -> bool:
        """True if the part is uniform along its guides' broad side."""
        port = self.model.ports[0]
        return port.kind == "waveguide" and self.flat_axis == port.broad_axis

    @property
    def axes(self) -> tuple[int, ...]:
        """The part's axes that are the mesh's."""
        return tuple(axis for axis in range(3) if axis != self.flat_axis)

    @property
    def elements(self) -> Elements:
        if self.flat_axis is not None:
            return "rectangles"
        return "bricks" if self._has_boxes_only else "tetrahedra"

    @property
    def grading_factor(self) -> float:
        return GRADING_FACTORS[self.elements]

    @cached_property
    def planes(self) -> tuple[int, ...]:
        return tuple(axis for axis in self.mirrors if axis != self.flat_axis)

    @cached_property
    def classes(self) -> tuple[SymmetryClass, ...]:
        return symmetry_classes(self.model, self.planes)

    @cached_property
    def largest_element(self) -> float:
        return 2 * math.pi / self.wavenumber / ELEMENTS_PER_WAVELENGTH

    @cached_property
    def narrowest_port(self) -> float:
        ports = self.model.ports
        return min(port.aperture.size(axis) for port in ports for axis in self.axes if axis != port.axis)

    @cached_property
    def unit(self) -> float:
        """The mesh's unit of length in metres. OpenCASCADE's tolerances suit parts that are tens of units."""
        return float(10.0 ** (math.floor(math.log10(self.narrowest_port)) - 1))

    def squared_wavenumber(self, frequency: FloatArray) -> ComplexArray:
        """The k squared of the meshed problem, in the mesh's units."""
        fill = self.model.fill
        square = (2 * np.pi * frequency / C0) ** 2 * fill.eps_r * complex(1, -fill.loss_tangent)
        return np.asarray((square - self._across**2) * self.unit**2)

    @cached_property
    def least_square(self) -> float:
        """The least k squared at which to factor. Far below the part's resonances, K's rounding swamps k^2 M."""
        return (0.3 * self.unit / max(map(self.kept.size, self.axes))) ** 2

    def frequency(self, squared_wavenumber: ComplexArray) -> ComplexArray:
        fill = self.model.fill
        square = squared_wavenumber / self.unit**2 + self._across**2
        return np.asarray(C0 / (2 * np.pi) * np.sqrt(square / (fill.eps_r * complex(1, -fill.loss_tangent))))

    @cached_property
    def _across(self) -> float:
        return math.pi / self.whole.size(self.flat_axis or 0) if self.is_e_plane else 0.0


def _shared_wall(one: Box, other: Box) -> Box | None:
    low, high = np.maximum(one.low, other.low), np.minimum(one.high, other.high)
    return Box(tuple(low), tuple(high)) if (high >= low).all() and (high > low).sum() == 2 else None
