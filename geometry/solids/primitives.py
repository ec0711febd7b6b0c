"""Boxes and rods along y: the two solids that every solver takes. `bodies.py` lists the others.

Lengths are metres, and axes are numbered 0, 1, 2 for x, y, z.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from operator import lt, sub
from typing import Any, ClassVar, Literal

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.errors import ModelError, mm, require_axis
from emverify.geometry.solids.kernel import Shape, flat_face, occ, turned

Point = tuple[float, float, float]
Move = Callable[[int, float], float]  # an axis and a coordinate on it, to a new coordinate

STEP = 1e-9  # coordinates are rounded to this
TOUCHING = STEP / 10


def snap(length: float) -> float:
    """Round to a nanometre, so that coordinates meant to be equal are."""
    return round(float(length), 9) + 0.0


def point_of(coordinates: Iterable[float]) -> Point:
    x, y, z = map(snap, coordinates)
    return x, y, z


def place(point: Iterable[float]) -> str:
    """Such as "(0, 2.5, -4) mm"."""
    return f"({', '.join(f'{snap(each) * 1e3:.6g}' for each in point)}) mm"


@dataclass(frozen=True)
class Box:
    """The box between two opposite corners, given in any order. With no thickness it is a sheet."""

    kind: ClassVar[Literal["box"]] = "box"

    low: Point
    high: Point

    def __post_init__(self) -> None:
        try:
            (x, y, z), (u, v, w) = map(snap, self.low), map(snap, self.high)
        except (TypeError, ValueError):
            raise ModelError(
                f"a Box has the corners {self.low!r} and {self.high!r}. Give each as three numbers: (x, y, z)."
            ) from None
        object.__setattr__(self, "low", (u if u < x else x, v if v < y else y, w if w < z else z))
        object.__setattr__(self, "high", (x if u < x else u, y if v < y else v, z if w < z else w))

    def size(self, axis: int) -> float:
        return self.high[axis] - self.low[axis]

    def centre(self, axis: int) -> float:
        return (self.high[axis] + self.low[axis]) / 2

    def spanning(self, axis: int, start: float, stop: float) -> Box:
        """The same box with new ends along one axis."""
        require_axis(axis)
        low, high = list(self.low), list(self.high)
        low[axis], high[axis] = start, stop
        return Box((low[0], low[1], low[2]), (high[0], high[1], high[2]))

    def gaps(self, other: Box) -> Point:
        """The distance to `other` along each axis. Where they overlap it is zero or less."""
        x, y, z = map(sub, map(max, self.low, other.low), map(min, self.high, other.high))
        return x, y, z

    def extent(self) -> str:
        """Such as "x = -5 to 5 mm, y = 0 to 4 mm, z = 2 mm"."""
        return ", ".join(
            f"{name} = {'' if low == high else mm(low).replace('mm', 'to ')}{mm(high)}"
            for name, low, high in zip("xyz", self.low, self.high, strict=True)
        )

    @property
    def bounds(self) -> Box:
        return self

    def numbers(self) -> tuple[float, ...]:
        return self.low + self.high

    def describe(self) -> str:
        return f"a Box at {self.extent()}"

    def mirrored(self, axis: int) -> Box:
        require_axis(axis)
        return self.spanning(axis, -self.high[axis], -self.low[axis])

    def moved(self, move: Move) -> Box:
        """A copy with each flat face at the coordinate that `move` gives it."""
        (x, y, z), (u, v, w) = (map(move, range(3), corner) for corner in (self.low, self.high))
        return Box((x, y, z), (u, v, w))

    def shifted(self, offset: Point) -> Box:
        return self.moved(lambda axis, at: at + offset[axis])

    def shape(self, unit: float) -> Shape:
        low, high = np.array(self.low) / unit, np.array(self.high) / unit
        if (high > low).all():
            return occ().Box(tuple(low), tuple(high))
        one, other = (step for step in np.diag(high - low) if step.any())
        return flat_face([low, low + one, high, low + other])

    def holds(self, points: FloatArray) -> BoolArray:
        """Which of the points, given as [..., axis], lie in a solid. One on its surface may count or not."""
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=-1))

    def grown(self, margin: float) -> Box:
        return Box(point_of(at - margin for at in self.low), point_of(at + margin for at in self.high))

    def without(self, other: Box) -> tuple[Box, ...]:
        """What is left outside `other`, as boxes."""
        if not self.enters(other):
            return (self,)
        pieces, rest = [], self
        for axis in range(3):
            low, high = max(rest.low[axis], other.low[axis]), min(rest.high[axis], other.high[axis])
            ends = ((rest.low[axis], low), (high, rest.high[axis]))
            pieces += [rest.spanning(axis, start, stop) for start, stop in ends if start < stop]
            rest = rest.spanning(axis, low, high)
        return tuple(pieces)

    def enters(self, box: Box) -> bool:
        """True if some of the solid lies inside `box`, and not only on its surface."""
        return all(map(lt, self.low, box.high)) and all(map(lt, box.low, self.high))

    def contains(self, point: Sequence[float], margin: float = TOUCHING) -> bool:
        """By default the surface counts as inside."""
        (x, y, z), low, high = point, self.low, self.high
        return (
            low[2] - margin <= z <= high[2] + margin
            and low[0] - margin <= x <= high[0] + margin
            and low[1] - margin <= y <= high[1] + margin
        )

    def encloses(self, other: Box) -> bool:
        return self.contains(other.low) and self.contains(other.high)

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "low": self.low, "high": self.high}

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Box:
        return Box(data["low"], data["high"])


@dataclass(frozen=True)
class Turn:
    """A rotation that takes each axis n onto `axes[n]`, and reverses it where `signs[n]` is -1."""

    axes: tuple[int, int, int]
    signs: tuple[int, int, int] = (1, 1, 1)

    @property
    def matrix(self) -> FloatArray:
        return np.asarray(np.eye(3)[:, self.axes] * self.signs)

    def point(self, point: Point) -> Point:
        return point_of(self.matrix @ point)

    def box(self, box: Box) -> Box:
        return Box(self.point(box.low), self.point(box.high))


@dataclass(frozen=True)
class Rod:
    """Round metal about a line along y: a screw, a post or a cone.

    `profile` lists (y, radius) with y rising. The surface is straight between them and the ends are flat.
    """

    kind: ClassVar[Literal["rod"]] = "rod"

    x: float
    z: float
    profile: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        given = f"a Rod has x = {self.x!r}, z = {self.z!r} and the profile {self.profile!r}"
        try:
            x, z = snap(self.x), snap(self.z)
            profile = tuple((snap(y), snap(radius)) for y, radius in self.profile)
        except (TypeError, ValueError):
            raise ModelError(f"{given}. Give two numbers, and then (y, radius) pairs.") from None
        is_rising = all(lower[0] < upper[0] for lower, upper in pairwise(profile))
        if len(profile) < 2 or not is_rising or not all(radius > 0 for _, radius in profile):
            raise ModelError(
                f"{given}. It needs two or more (y, radius) pairs, with y rising and radii above zero."
            )
        object.__setattr__(self, "x", x)
        object.__setattr__(self, "z", z)
        object.__setattr__(self, "profile", profile)

    @cached_property
    def bounds(self) -> Box:
        radius = max(radius for _, radius in self.profile)
        bottom, top = self.profile[0][0], self.profile[-1][0]
        return Box((self.x - radius, bottom, self.z - radius), (self.x + radius, top, self.z + radius))

    def numbers(self) -> tuple[float, ...]:
        return (self.x, self.z, *(number for pair in self.profile for number in pair))

    def describe(self) -> str:
        return (
            f"a Rod at x = {mm(self.x)}, z = {mm(self.z)}, from y = {mm(self.profile[0][0])} to "
            f"{mm(self.profile[-1][0])}, of radius {mm(max(radius for _, radius in self.profile))}"
        )

    def mirrored(self, axis: int) -> Rod:
        require_axis(axis)
        if axis == 1:
            return replace(self, profile=tuple((-y, radius) for y, radius in reversed(self.profile)))
        return replace(self, x=-self.x) if axis == 0 else replace(self, z=-self.z)

    def moved(self, move: Move) -> Rod | None:
        """A copy with its ends at new heights, or None if they meet."""
        (bottom, foot), *between, (top, tip) = self.profile
        bottom, top = move(1, bottom), move(1, top)
        between = [pair for pair in between if bottom < pair[0] < top]
        return replace(self, profile=((bottom, foot), *between, (top, tip))) if bottom < top else None

    def shifted(self, offset: Point) -> Rod:
        profile = tuple((y + offset[1], radius) for y, radius in self.profile)
        return Rod(self.x + offset[0], self.z + offset[2], profile)

    def shape(self, unit: float) -> Shape:
        profile = ((y / unit, radius / unit) for y, radius in self.profile)
        return turned(np.array([self.x, 0, self.z]) / unit, np.eye(3)[1], profile)

    def holds(self, points: FloatArray) -> BoolArray:
        x, y, z = np.moveaxis(points, -1, 0)
        heights, radii = zip(*self.profile, strict=True)
        return np.asarray(np.hypot(x - self.x, z - self.z) < np.interp(y, heights, radii, 0, 0))

    def enters(self, box: Box) -> bool:
        """True if some of the rod lies inside `box`, and not only on its surface."""
        if not self.bounds.enters(box):
            return False
        heights, radii = zip(*self.profile, strict=True)
        widest = np.interp(np.clip(heights, box.low[1], box.high[1]), heights, radii).max()
        x, z = min(max(self.x, box.low[0]), box.high[0]), min(max(self.z, box.low[2]), box.high[2])
        return bool(math.hypot(x - self.x, z - self.z) < widest - TOUCHING)

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "x": self.x, "z": self.z, "profile": self.profile}


Solid = Box | Rod
SOLIDS: dict[str, type[Solid]] = {Box.kind: Box, Rod.kind: Rod}
