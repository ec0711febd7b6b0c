"""Cylinders and cones in any direction."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.errors import ModelError, mm
from emverify.geometry.kernel import Shape, turned
from emverify.geometry.solids import Box, Move, Point, Rod, place, point_of, snap


@dataclass(frozen=True)
class Cone:
    """From the middle of one flat end to the middle of the other. With equal `radii` it is a cylinder."""

    kind: ClassVar[Literal["cone"]] = "cone"

    start: Point
    stop: Point
    radii: tuple[float, float]

    def __post_init__(self) -> None:
        try:
            (start, first), (stop, last) = sorted(
                zip(map(point_of, (self.start, self.stop)), map(snap, self.radii), strict=True)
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

    @property
    def length(self) -> float:
        return math.dist(self.start, self.stop)

    @property
    def bounds(self) -> Box:
        ends = np.array([self.start, self.stop])
        reach = np.outer(self.radii, np.sqrt(np.maximum(1 - ((ends[1] - ends[0]) / self.length) ** 2, 0)))
        return Box(point_of((ends - reach).min(axis=0)), point_of((ends + reach).max(axis=0)))

    def numbers(self) -> tuple[float, ...]:
        return (*self.start, *self.stop, *self.radii)

    def describe(self) -> str:
        sizes = [mm(2 * radius) for radius in dict.fromkeys(self.radii)]
        noun = "cylinder" if len(sizes) == 1 else "cone"
        return f"a {noun} from {place(self.start)} to {place(self.stop)}, of diameter {' to '.join(sizes)}"

    def mirrored(self, axis: int) -> Cone:
        signs = 1 - 2 * np.eye(3)[axis]
        return replace(self, start=point_of(signs * self.start), stop=point_of(signs * self.stop))

    def shifted(self, offset: Point) -> Cone:
        return replace(
            self, start=point_of(np.add(self.start, offset)), stop=point_of(np.add(self.stop, offset))
        )

    def moved(self, move: Move) -> Cone:
        """With its ends at new coordinates, if it runs along an axis."""
        is_along = np.not_equal(self.start, self.stop)
        start, stop = (
            np.where(is_along, list(map(move, range(3), end)), end) for end in (self.start, self.stop)
        )
        return replace(self, start=point_of(start), stop=point_of(stop)) if is_along.sum() == 1 else self

    def holds(self, points: FloatArray) -> BoolArray:
        line = np.subtract(self.stop, self.start)
        share = (points - self.start) @ line / self.length**2
        distance = np.linalg.norm(points - self.start - share[..., None] * line, axis=-1)
        return np.asarray(distance < np.interp(share, (0, 1), self.radii, 0, 0))

    def as_plain(self) -> tuple[Rod] | None:
        if self.start[::2] != self.stop[::2] or min(self.radii) == 0:
            return None
        x, bottom, z = self.start
        return (Rod(x, z, ((bottom, self.radii[0]), (self.stop[1], self.radii[1]))),)

    def shape(self, unit: float) -> Shape:
        profile = [(0.0, self.radii[0] / unit), (self.length / unit, self.radii[1] / unit)]
        return turned(np.divide(self.start, unit), np.subtract(self.stop, self.start) / self.length, profile)

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "start": self.start, "stop": self.stop, "radii": self.radii}

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Cone:
        return Cone(data["start"], data["stop"], data["radii"])
