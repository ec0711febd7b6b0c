"""The ports through which waves enter a part.

A port describes its own cross-section, and other code asks that description and not the port's kind. A new kind
extends `_Opening`, and is added to `Port` and `PORTS`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar, Literal, NamedTuple, Self

from emverify.geometry.errors import ModelError, is_finite, mm, require_axis, type_name
from emverify.geometry.solids import Box, Point, snap
from emverify.geometry.solids.primitives import Move, Turn

FARTHEST_REFERENCE = 100  # in sizes of the part; millimetres taken for metres land some hundreds away


class Rectangle(NamedTuple):
    """A rectangular waveguide's width `a` and height `b` in metres, and the axes along which they lie."""

    a: float
    b: float
    broad_axis: int
    e_axis: int


@dataclass(frozen=True)
class _Opening(ABC):
    aperture: Box
    reference: float

    @cached_property
    def axis(self) -> int:
        """The axis along which the port's waves travel."""
        return min(range(3), key=self.aperture.size)

    @cached_property
    def across(self) -> tuple[int, ...]:
        return tuple(axis for axis in range(3) if axis != self.axis)

    @property
    def position(self) -> float:
        return self.aperture.low[self.axis]

    @property
    def conductors(self) -> tuple[Box, ...]:
        """The cross-sections of the inner conductors of the port's line. A waveguide has none."""
        return ()

    @property
    def field_axis(self) -> int | None:
        """The axis along which a waveguide mode's electric field points in the middle. A line has none."""
        return None

    @property
    def ground_axis(self) -> int:
        """The axis across which a line's grounds face each other: y, unless the aperture is far narrower otherwise."""
        narrow = min(self.across, key=self.aperture.size)
        return 1 if self.axis != 1 and self.aperture.size(1) < 2 * self.aperture.size(narrow) else narrow

    @property
    def rectangle(self) -> Rectangle | None:
        """The cross-section, if it is a hollow rectangle, whose modes have closed forms."""
        return None

    @property
    def mouth(self) -> Box:
        """The port's first conductor, or else its aperture. Ports that share an aperture differ in this."""
        return (*self.conductors, self.aperture)[0]

    @property
    def reference_impedance(self) -> float | None:
        """In ohms. None if S refers to the port's own mode."""
        return None

    @property
    def is_referred_to_line(self) -> bool:
        """True if it is a line, and S refers to that line's own impedance."""
        return bool(self.conductors) and not self.reference_impedance

    @abstractmethod
    def cutoff_wavenumbers(self, is_mirrored: Callable[[int], bool]) -> tuple[float, float]:
        """In rad/m, of the port's own mode and of the first higher one that the part can excite.

        `is_mirrored` tells whether the part is symmetric along an axis.
        """

    def mirror_sign(self, axis: int) -> int:
        """-1 if a mirror across `axis` turns the port's positive field into its image's negative one, else 1."""
        return -1 if axis == self.field_axis else 1

    def turned(self, turn: Turn) -> Self:
        return replace(
            self, aperture=turn.box(self.aperture), reference=turn.signs[self.axis] * self.reference
        )

    def mirrored(self, axis: int) -> Self:
        image = self.moved(lambda along, at: -at if along == axis else at)
        return replace(image, reference=snap(-self.reference if self.axis == axis else self.reference))

    def moved(self, move: Move) -> Self:
        """With each edge at a new coordinate. The reference plane stays."""
        return replace(self, aperture=self.aperture.moved(move))

    def shifted(self, offset: Point) -> Self:
        moved = self.moved(lambda axis, at: at + offset[axis])
        return replace(moved, reference=snap(self.reference + offset[self.axis]))

    def check(self, name: str) -> None:
        """Refuse values that no part could use. Messages call the port `name`."""
        _require_box(self.aperture, f"{name}'s aperture")
        if sum(self.aperture.size(axis) == 0 for axis in range(3)) != 1:
            raise ModelError(
                f"{name}'s aperture, at {self.aperture.extent()}, is no sheet. Give it a width and a height "
                "but no length, as guide.spanning(2, z, z) does."
            )
        if not is_finite(self.reference):
            raise ModelError(
                f"{name}'s reference is {self.reference!r}. Give its plane's coordinate in metres."
            )


@dataclass(frozen=True)
class WaveguidePort(_Opening):
    """A TE10 port. The guide carries on outward from `aperture`, a sheet on the Model's bounding box.

    `reference` is the reference plane's coordinate along the guide; positive E points along `e_axis`.
    """

    kind: ClassVar[Literal["waveguide"]] = "waveguide"

    e_axis: int = 1

    @property
    def broad_axis(self) -> int:
        return 3 - self.axis - self.e_axis

    @property
    def field_axis(self) -> int:
        return self.e_axis

    @property
    def rectangle(self) -> Rectangle:
        return Rectangle(
            self.aperture.size(self.broad_axis), self.aperture.size(self.e_axis), self.broad_axis, self.e_axis
        )

    def cutoff_wavenumbers(self, is_mirrored: Callable[[int], bool]) -> tuple[float, float]:
        a, b, _, _ = self.rectangle
        return math.pi / a, min(2 * math.pi / a, math.pi / b)

    def turned(self, turn: Turn) -> Self:
        return replace(super().turned(turn), e_axis=turn.axes[self.e_axis])

    def check(self, name: str) -> None:
        super().check(name)
        require_axis(self.e_axis, f"{name}'s e_axis")
        narrow = min({0, 1, 2} - {self.axis}, key=self.aperture.size)
        if self.e_axis == self.axis or self.aperture.size(self.e_axis) > self.aperture.size(narrow):
            along = "its guide" if self.e_axis == self.axis else "its aperture's broad side"
            raise ModelError(
                f"{name}'s e_axis is {self.e_axis}, along {along}, but TE10's electric field spans the narrow "
                f"side, of {mm(self.aperture.size(narrow))}. Use e_axis={narrow}."
            )

    def to_dict(self) -> dict[str, Any]:
        fields = {"reference": float(self.reference), "e_axis": int(self.e_axis)}
        return {"kind": self.kind, "aperture": self.aperture.to_dict(), **fields}


@dataclass(frozen=True)
class LinePort(_Opening):
    """A line's port: the strip whose cross-section `conductor` bounds, among the grounds around `aperture`.

    The line carries on outward with the cross-section that the part has there. Coupled strips share one aperture.
    S is referred to `z0`, whatever the line's own impedance. With None, the waves are the line's own.
    """

    kind: ClassVar[Literal["line"]] = "line"

    conductor: Box
    z0: float | None = 50.0

    @property
    def conductors(self) -> tuple[Box, ...]:
        return (self.conductor,)

    @property
    def reference_impedance(self) -> float | None:
        return self.z0

    def cutoff_wavenumbers(self, is_mirrored: Callable[[int], bool]) -> tuple[float, float]:
        height = self.ground_axis
        b, across = self.aperture.size(height), 3 - self.axis - height
        # A half wave fits between the grounds, or across the strip and its fringing field.
        half_waves = [b, self.conductor.size(across) + math.pi * b / 4]
        if not is_mirrored(height) or self.conductor.centre(height) != 0:
            # An off-centre strip also drives the wave between the grounds, which only the side walls cut off.
            half_waves.append(self.aperture.size(across))
        return 0.0, math.pi / max(half_waves)

    def turned(self, turn: Turn) -> Self:
        return replace(super().turned(turn), conductor=turn.box(self.conductor))

    def moved(self, move: Move) -> Self:
        return replace(super().moved(move), conductor=self.conductor.moved(move))

    def check(self, name: str) -> None:
        super().check(name)
        if self.z0 is not None and (not is_finite(self.z0) or self.z0 <= 0):
            raise ModelError(f"{name}'s z0 is {self.z0!r}. Give a real impedance above zero, such as 50.")
        _require_box(self.conductor, f"{name}'s conductor")
        strip, space, across = self.conductor, self.aperture, self.across
        stated = f"{name}'s conductor, at {strip.extent()},"
        if strip != strip.spanning(self.axis, self.position, self.position) or strip.low == strip.high:
            raise ModelError(
                f"{stated} is no cross-section of a strip in its aperture's plane, {'xyz'[self.axis]} = "
                f"{mm(self.position)}. Cut the strip there with spanning, as the aperture is cut."
            )
        if not all(space.low[n] < strip.low[n] and strip.high[n] < space.high[n] for n in across):
            raise ModelError(
                f"{stated} is not clear of the grounds and side walls of its aperture, at {space.extent()}. "
                "Put the strip inside the aperture."
            )

    def to_dict(self) -> dict[str, Any]:
        boxes = {"aperture": self.aperture.to_dict(), "conductor": self.conductor.to_dict()}
        return {
            "kind": self.kind,
            **boxes,
            "reference": float(self.reference),
            "z0": self.z0 and float(self.z0),
        }


def _require_box(box: Box, name: str) -> None:
    if type(box) is not Box:
        raise ModelError(f"{name} is {type_name(box)}. Use a Box.")
    if not all(map(math.isfinite, box.numbers())):
        raise ModelError(f"{name}, at {box.extent()}, is not finite. Check the values that it is made from.")


Port = WaveguidePort | LinePort
PORTS: dict[str, type[Port]] = {WaveguidePort.kind: WaveguidePort, LinePort.kind: LinePort}


def check_placement(ports: Sequence[Port], part: Box) -> None:
    """Each reference plane must be near the part. Only lines with separate strips may share a face."""
    for number, port in enumerate(ports, 1):
        if abs(port.reference - port.position) > FARTHEST_REFERENCE * max(map(part.size, range(3))):
            raise ModelError(
                f"port {number}'s reference plane is at {mm(port.reference)}, far from the part, which spans "
                f"{part.extent()}. Check its unit."
            )
    for (first, one), (second, other) in combinations(enumerate(ports, 1), 2):
        if (one.axis, one.position) != (other.axis, other.position):
            continue
        if any(one.aperture.gaps(other.aperture)[axis] >= 0 for axis in one.across):
            continue
        if one.aperture != other.aperture or max(one.mouth.gaps(other.mouth)) <= 0:
            fix = "Lines may share a face only if it is the same for both, and each has its own strip."
            raise ModelError(
                f"port {second}, at {other.mouth.extent()}, overlaps port {first}. "
                + (fix if other.conductors else "Give each its own place.")
            )
