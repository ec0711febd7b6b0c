"""Cylinders and cones in any direction, with sharp or rounded rims, and spheres."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.errors import ModelError, mm
from emverify.geometry.solids.kernel import Shape, revolved, seam_side, turned
from emverify.geometry.solids.outlines import Outline, face_of, rounded, traced
from emverify.geometry.solids.primitives import Box, Move, Point, Rod, place, point_of, snap


@dataclass(frozen=True)
class Cone:
    """From the middle of one flat end to the middle of the other. With equal `radii` it is a cylinder.

    `roundings` are the radii of the two rims. A cylinder's end that is rounded by its own radius is a hemisphere.
    """

    kind: ClassVar[Literal["cone"]] = "cone"

    start: Point
    stop: Point
    radii: tuple[float, float]
    roundings: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        try:
            ends = map(point_of, (self.start, self.stop))
            (start, first, near), (stop, last, far) = sorted(
                zip(ends, map(snap, self.radii), map(snap, self.roundings), strict=True)
            )
        except (TypeError, ValueError):
            raise ModelError(
                f"a Cone has the ends {self.start!r} and {self.stop!r}, and the radii {self.radii!r}. "
                "Give two points (x, y, z), and a radius for each."
            ) from None
        if start == stop:
            raise ModelError(f"a cylinder or cone has both ends at {place(start)}. Give it a length.")
        if min(first, last) < 0 or max(first, last) == 0:
            raise ModelError(
                f"a cylinder or cone has the diameters {mm(2 * first)} and {mm(2 * last)}. Use sizes above zero; "
                "only a cone's tip may have none."
            )
        for name, value in (("start", start), ("stop", stop), ("radii", (first, last))):
            object.__setattr__(self, name, value)
        object.__setattr__(self, "roundings", (near, far))
        if min(near, far) < 0 or (near and not first) or (far and not last):
            raise ModelError(
                "a cone's tip, or a radius below zero, cannot be rounded. Give the tip a diameter."
            )
        if near or far:
            self._section()  # which refuses a rounding that does not fit

    @staticmethod
    def sphere(centre: Point, radius: float) -> Cone:
        if (radius := snap(radius)) <= 0:
            raise ModelError(f"a sphere has the diameter {mm(2 * radius)}. Use a size above zero.")
        x, y, z = point_of(centre)
        return Cone((x, y - radius, z), (x, y + radius, z), (radius, radius), (radius, radius))

    def _section(self) -> Outline:
        """Half of it, as the distance along its axis and the radius."""
        corners = {(0.0, 0.0): 0.0, (0.0, self.radii[0]): self.roundings[0]}
        corners |= {(self.length, self.radii[1]): self.roundings[1], (self.length, 0.0): 0.0}
        outline = rounded(list(corners), list(corners.values()))
        # Netgen meshes a sphere better as one face than as two halves.
        return ((0.0, 0.0, -1.0), (self.length, 0.0, 0.0)) if self._is_sphere else outline

    @property
    def _is_sphere(self) -> bool:
        return {*self.radii, *self.roundings} == {snap(self.length / 2)}

    @property
    def length(self) -> float:
        return math.dist(self.start, self.stop)

    @cached_property
    def bounds(self) -> Box:
        ends = np.array([self.start, self.stop])
        along, slope = (ends[1] - ends[0]) / self.length, (self.radii[1] - self.radii[0]) / self.length
        # A rounded rim is a ring, thickened by its radius.
        rounding, inward = np.array(self.roundings), np.array([1, -1])
        rings = self.radii + rounding * (inward * slope - math.hypot(1, slope))
        ends += np.outer(inward * rounding, along)
        reach = np.outer(rings, np.sqrt(np.maximum(1 - along**2, 0))) + rounding[:, None]
        return Box(point_of((ends - reach).min(axis=0)), point_of((ends + reach).max(axis=0)))

    def numbers(self) -> tuple[float, ...]:
        return (*self.start, *self.stop, *self.radii, *self.roundings)

    def describe(self) -> str:
        sizes = [mm(2 * radius) for radius in dict.fromkeys(self.radii)]
        if self._is_sphere:
            return f"a sphere at {place(point_of(np.add(self.start, self.stop) / 2))}, of diameter {sizes[0]}"
        noun = "rounded " * any(self.roundings) + ("cylinder" if len(sizes) == 1 else "cone")
        return f"a {noun} from {place(self.start)} to {place(self.stop)}, of diameter {' to '.join(sizes)}"

    def mirrored(self, axis: int) -> Cone:
        signs = 1 - 2 * np.eye(3)[axis]
        return replace(self, start=point_of(signs * self.start), stop=point_of(signs * self.stop))

    def shifted(self, offset: Point) -> Cone:
        return replace(
            self, start=point_of(np.add(self.start, offset)), stop=point_of(np.add(self.stop, offset))
        )

    def moved(self, move: Move) -> Cone:
        """With its ends at new coordinates, if it runs along an axis and they are flat."""
        if any(self.roundings):
            return self
        is_along = np.not_equal(self.start, self.stop)
        start, stop = (
            np.where(is_along, list(map(move, range(3), end)), end) for end in (self.start, self.stop)
        )
        return replace(self, start=point_of(start), stop=point_of(stop)) if is_along.sum() == 1 else self

    def holds(self, points: FloatArray) -> BoolArray:
        line = np.subtract(self.stop, self.start)
        fraction = (points - self.start) @ line / self.length**2
        distance = np.linalg.norm(points - self.start - fraction[..., None] * line, axis=-1)
        along, radii = traced(self._section()).T if any(self.roundings) else ((0, self.length), self.radii)
        return np.asarray(distance < np.interp(fraction * self.length, along, radii, 0, 0))

    def as_plain(self) -> tuple[Rod] | None:
        if self.start[::2] != self.stop[::2] or min(self.radii) == 0 or any(self.roundings):
            return None
        x, bottom, z = self.start
        return (Rod(x, z, ((bottom, self.radii[0]), (self.stop[1], self.radii[1]))),)

    def shape(self, unit: float) -> Shape:
        start, along = np.divide(self.start, unit), np.subtract(self.stop, self.start) / self.length
        if any(self.roundings):
            axes = np.array([along, seam_side(along)]) / unit
            return revolved(face_of(self._section(), lambda pair: start + pair @ axes), start, along)
        return turned(start, along, [(0.0, self.radii[0] / unit), (self.length / unit, self.radii[1] / unit)])

    def to_dict(self) -> dict[str, Any]:
        optional = {"roundings": self.roundings} if any(self.roundings) else {}
        return {"kind": self.kind, "start": self.start, "stop": self.stop, "radii": self.radii, **optional}
