"""A part as a solver sees it: cavities cut out of solid metal, metal put back in, and ports.

Lengths are metres. Axes are numbered 0, 1, 2 for x, y, z.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

from emverify.geometry.errors import ModelError, is_finite, mm, type_name
from emverify.geometry.ports import PORTS, LinePort, Port, WaveguidePort
from emverify.geometry.solids import SOLIDS, Box, Move, Point, Rod, Solid, snap

__all__ = ["Box", "LinePort", "Material", "Model", "Point", "Port", "Rod", "Solid", "WaveguidePort", "snap"]

# The first release stored no `kind`. Its four kinds each had their own set of keys.
_UNTAGGED = {
    frozenset({"low", "high"}): Box.kind,
    frozenset({"x", "z", "profile"}): Rod.kind,
    frozenset({"aperture", "reference", "e_axis"}): WaveguidePort.kind,
    frozenset({"aperture", "reference", "conductor", "z0"}): LinePort.kind,
}

T = TypeVar("T")


@dataclass(frozen=True)
class Material:
    """What fills the cavities. Both figures are the same at every frequency."""

    eps_r: float = 1.0
    loss_tangent: float = 0.0

    def check(self, name: str) -> None:
        if not is_finite(self.eps_r) or self.eps_r < 1:
            raise ModelError(
                f"{name}'s eps_r is {self.eps_r!r}. Use a real, finite permittivity relative to a vacuum's: "
                "1 or more."
            )
        if not is_finite(self.loss_tangent) or not 0 <= self.loss_tangent < 1:
            raise ModelError(
                f"{name}'s loss_tangent is {self.loss_tangent!r}. Use zero or a fraction below 1, such as 0.002."
            )


@dataclass(frozen=True)
class Model:
    """Solid metal, less `cavities` filled with `fill`, plus `metal`. Port 1 is `ports[0]`.

    Making one checks each value by itself. `checks.py` looks at how they fit together.
    """

    cavities: tuple[Box, ...]
    metal: tuple[Solid, ...]
    ports: tuple[Port, ...]
    fill: Material = field(default_factory=Material)

    def __post_init__(self) -> None:
        for name, kinds in (("cavities", [Box]), ("metal", SOLIDS.values()), ("ports", PORTS.values())):
            object.__setattr__(self, name, _members(name, getattr(self, name), kinds))
        if not self.cavities or not self.ports:
            raise ModelError(
                f"the Model has no {'ports' if self.cavities else 'cavities'}. Give it at least one."
            )
        for name, solid in self.solids.items():
            if not all(map(math.isfinite, solid.numbers())):
                raise ModelError(
                    f"{name}, {solid.describe()}, is not finite. Check the values that it is made from."
                )
        if type(self.fill) is not Material:
            raise ModelError(f"fill is {type_name(self.fill)}. Use a Material, such as Material(eps_r=2.2).")
        self.fill.check("fill")
        for number, port in enumerate(self.ports, 1):
            self._check_port(f"port {number}", port)

    def _check_port(self, name: str, port: Port) -> None:
        port.check(name)
        if port.kind != self.ports[0].kind:
            raise ModelError(
                f"{name} is {type_name(port)}, but port 1 is {type_name(self.ports[0])}. Use ports of one kind."
            )
        axis, at = port.axis, port.position
        ends = (self.bounds.low[axis], self.bounds.high[axis])
        if at not in ends:
            end = ends[at > self.cavities[0].centre(axis)]  # the way that the port most likely faces
            index = next(n for n, box in enumerate(self.cavities) if end in (box.low[axis], box.high[axis]))
            raise ModelError(
                f"{name}'s aperture is at {'xyz'[axis]} = {mm(at)}, but the part ends at {mm(end)}, with "
                f"cavities[{index}], {self.cavities[index].describe()}. An aperture must lie on the cavities' "
                "bounding box. Move it there, or correct that cavity; lengths are in metres."
            )

    @cached_property
    def bounds(self) -> Box:
        x, y, z = (
            (min(box.low[axis] for box in self.cavities), max(box.high[axis] for box in self.cavities))
            for axis in range(3)
        )
        return Box((x[0], y[0], z[0]), (x[1], y[1], z[1]))

    @property
    def solids(self) -> dict[str, Solid]:
        """The cavities and then the metal, by the names that messages give them."""
        groups: dict[str, tuple[Solid, ...]] = {"cavities": self.cavities, "metal": self.metal}
        return {f"{name}[{n}]": solid for name, group in groups.items() for n, solid in enumerate(group)}

    @property
    def boxes(self) -> tuple[Box, ...]:
        return tuple(solid for solid in self.metal if solid.kind == "box")

    @property
    def rods(self) -> tuple[Rod, ...]:
        """Each once: a solver would correct its cells twice for a rod that is given twice."""
        return tuple(dict.fromkeys(solid for solid in self.metal if solid.kind == "rod"))

    @property
    def reference_impedances(self) -> tuple[float, ...] | None:
        """What S refers to in ohms, port by port. None if it refers to the ports' own modes."""
        impedances = (port.reference_impedance for port in self.ports)
        return tuple(each for each in impedances if each is not None) or None

    def is_uniform(self, axis: int) -> bool:
        """True if the part has the same cross-section all along this axis."""
        length = self.bounds.size(axis)
        return all(solid.kind == "box" and solid.size(axis) == length for solid in self.solids.values())

    def outward(self, port: Port) -> int:
        """+1 if the port's guide leaves towards higher coordinates, else -1."""
        return 1 if port.position == self.bounds.high[port.axis] else -1

    def image(self, index: int, axis: int) -> int | None:
        """The index of the port that mirrors port `index` in the plane where `axis` is zero, if any."""
        image = self.ports[index].mirrored(axis)
        for other, port in enumerate(self.ports):
            if port.mouth == image.mouth and replace(port, reference=snap(port.reference)) == image:
                return other
        return None

    def is_mirrored(self, axis: int) -> bool:
        """True if the plane where `axis` is zero mirrors the part. Found from the solids, never declared."""
        if axis not in self._mirrors:
            self._mirrors[axis] = (
                {box.mirrored(axis) for box in self.cavities} == set(self.cavities)
                and {solid.mirrored(axis) for solid in self.metal} == set(self.metal)
                and all(self.image(index, axis) is not None for index in range(len(self.ports)))
            )
        return self._mirrors[axis]

    @cached_property
    def _mirrors(self) -> dict[int, bool]:
        """The answers of `is_mirrored`, cached per axis, because reading a study needs only one of them."""
        return {}

    @cached_property
    def symmetry_planes(self) -> tuple[int, ...]:
        return tuple(filter(self.is_mirrored, range(3)))

    def moved(self, move: Move) -> Model:
        """The part with each flat face at a new coordinate."""
        return replace(
            self,
            cavities=tuple(box.moved(move) for box in self.cavities),
            metal=tuple(moved for solid in self.metal if (moved := solid.moved(move))),
            ports=tuple(port.moved(move) for port in self.ports),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "cavities": [box.to_dict() for box in self.cavities],
            "metal": [solid.to_dict() for solid in self.metal],
            "ports": [port.to_dict() for port in self.ports],
            "fill": {"eps_r": float(self.fill.eps_r), "loss_tangent": float(self.fill.loss_tangent)},
        }

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Model:
        return Model(
            cavities=tuple(_kind_of(each, {"box": Box}).from_dict(each) for each in data["cavities"]),
            metal=tuple(_kind_of(each, SOLIDS).from_dict(each) for each in data["metal"]),
            ports=tuple(_kind_of(each, PORTS).from_dict(each) for each in data["ports"]),
            fill=Material(**data["fill"]),
        )


def _members(name: str, given: object, kinds: Collection[type]) -> tuple[Any, ...]:
    """A subclass is refused too: a solver would take it for its parent, and leave out what it adds."""
    if not isinstance(given, Iterable):
        raise ModelError(
            f"{name} is {type_name(given)}. Give a tuple. One of a single item needs a comma: (item,)."
        )
    members = tuple(given)
    for index, member in enumerate(members):
        if type(member) not in kinds:
            known = " or ".join(f"a {kind.__name__}" for kind in kinds)
            fix = "Spread it out with *." if isinstance(member, list | tuple) else f"Use {known}."
            raise ModelError(f"{name}[{index}] is {type_name(member)}, which {name} cannot hold. {fix}")
    return members


def _kind_of(data: dict[str, Any], kinds: Mapping[str, T]) -> T:
    kind = data.get("kind") or _UNTAGGED.get(frozenset(data), "")
    if kind not in kinds:
        raise ModelError(f"a stored part holds the unknown kind {kind or sorted(data)}. Upgrade emverify.")
    return kinds[kind]
