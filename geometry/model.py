"""A part as a solver sees it: bodies in order, their materials, and ports.

Lengths are metres. Axes are numbered 0, 1, 2 for x, y, z.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from emverify.geometry.errors import ModelError, mm, type_name
from emverify.geometry.materials import Material, Metal
from emverify.geometry.ports.kinds import PORTS, LinePort, Port, WaveguidePort
from emverify.geometry.solids import STEP, Box, Point, point_of, snap
from emverify.geometry.solids.bodies import FORMS, Body, filled_bounds, is_own_image
from emverify.geometry.solids.kernel import KernelMissing
from emverify.geometry.solids.primitives import SOLIDS, Move, Rod, Solid
from emverify.geometry.solids.regions import Regions, regions_of

__all__ = ["Box", "LinePort", "Material", "Model", "Point", "Port", "Rod", "Solid", "WaveguidePort", "snap"]

Side = tuple[int, int]  # of the bounding box: an axis, and -1 for its low end or 1 for its high end

# The first release stored no `kind`. Its four kinds each had their own set of keys.
_UNTAGGED = {
    frozenset({"low", "high"}): Box.kind,
    frozenset({"x", "z", "profile"}): Rod.kind,
    frozenset({"aperture", "reference", "e_axis"}): WaveguidePort.kind,
    frozenset({"aperture", "reference", "conductor", "z0"}): LinePort.kind,
}


@dataclass(frozen=True)
class Findings:
    """What the checks found in a study's solids as they were written, before any was split, cut or dropped."""

    idle: dict[str, str]  # by name, why a solid could be left out
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Model:
    """Bodies in order, and ports. Space starts as solid metal, and each body replaces what it overlaps.

    The bodies are `sequence`. The constructor takes them in three runs, any of which may be empty: `cavities`
    (boxes of `fill`), `metal` (boxes and rods), and `bodies` (any solid of any material). Code that uses a Model
    reads `sequence`, so it does not matter in which run a body was given.

    Port 1 is `ports[0]`. All metal is `surface`, or else perfect. `open_sides` absorb. Making a Model checks each
    value by itself, and `checks` looks at how they fit together.
    """

    cavities: tuple[Box, ...]
    metal: tuple[Solid, ...]
    ports: tuple[Port, ...]
    fill: Material = field(default_factory=Material)
    bodies: tuple[Body, ...] = ()
    surface: Metal | None = None
    open_sides: tuple[Side, ...] = ()
    labels: tuple[str, ...] = field(default=(), compare=False)  # what a study calls each body of `sequence`
    findings: Findings | None = field(default=None, compare=False, repr=False)  # of a study's `part`

    def __post_init__(self) -> None:
        groups = {"cavities": [Box], "metal": SOLIDS.values(), "ports": PORTS.values(), "bodies": [Body]}
        for name, kinds in groups.items():
            object.__setattr__(self, name, _members(name, getattr(self, name), kinds))
        _members("the bodies' solids", [body.solid for body in self.bodies], FORMS.values())
        if type(self.fill) is not Material:
            raise ModelError(f"fill is {type_name(self.fill)}. Use a Material, such as Material(eps_r=2.2).")
        self.fill.check("fill")
        if not self.materials or not self.ports:
            raise ModelError(
                f"the Model has no {'ports' if self.materials else 'cavities'}. Give it at least one."
            )
        for name, body in zip(self.names, self.sequence, strict=True):
            if not all(map(math.isfinite, body.solid.numbers())):
                raise ModelError(
                    f"{name}, {body.solid.describe()}, is not finite. Check the values that it is made from."
                )
            if body.material:
                body.material.check(name)
        if self.surface:
            self.surface.check("the metal")
        object.__setattr__(self, "open_sides", tuple(sorted({(axis, end) for axis, end in self.open_sides})))
        if not all(axis in (0, 1, 2) and end in (-1, 1) for axis, end in self.open_sides):
            raise ModelError(f"open_sides is {self.open_sides!r}. Give pairs such as (1, +1), for +y.")
        for number, port in enumerate(self.ports, 1):
            self._check_port(f"port {number}", port)

    def _check_port(self, name: str, port: Port) -> None:
        port.check(name)
        axis, at = port.axis, port.position
        ends = (self.bounds.low[axis], self.bounds.high[axis])
        if at not in ends:
            named = zip(self.names, self.sequence, strict=True)
            filled = [(each, body.solid) for each, body in named if body.material]
            end = ends[at > filled[0][1].bounds.centre(axis)]  # the way that the port most likely faces
            last, solid = next(pair for pair in filled if end in pair[1].bounds.numbers()[axis::3])
            raise ModelError(
                f"{name}'s aperture is at {'xyz'[axis]} = {mm(at)}, but the part ends at {mm(end)}, with "
                f"{last}, {solid.describe()}. An aperture must lie on the cavities' "
                "bounding box. Move it there, or correct that cavity; lengths are in metres."
            )

    @cached_property
    def sequence(self) -> tuple[Body, ...]:
        """All bodies, in order."""
        return (*(Body(box, self.fill) for box in self.cavities), *map(Body, self.metal), *self.bodies)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What messages call each of `sequence`."""
        if len(self.labels) == len(self.sequence):
            return self.labels
        groups = {"cavities": self.cavities, "metal": self.metal, "bodies": self.bodies}
        return tuple(f"{name}[{n}]" for name, group in groups.items() for n in range(len(group)))

    @cached_property
    def materials(self) -> tuple[Material, ...]:
        """Each dielectric once, in the order of its first body."""
        return tuple(dict.fromkeys(body.material for body in self.sequence if body.material))

    @cached_property
    def has_only_boxes_and_rods(self) -> bool:
        """True if every solid is a box, or a metal rod along y that no later dielectric cuts into."""
        rods: list[Rod] = []
        for body in self.sequence:
            if body.solid.kind == "rod" and not body.material:
                rods.append(body.solid)
            elif body.solid.kind != "box" or (body.material and any(rod.enters(body.solid) for rod in rods)):
                return False
        return True

    @cached_property
    def has_bare_feeds(self) -> bool:
        """True if there is one dielectric, and beyond each port lie only its aperture and its strips.

        Otherwise a line carries on outward with the cross-section that the part has at its port. A Model without
        `bodies` has bare feeds by definition, so that a device's junction or iris may begin right at a port.
        """
        return not self.bodies or (len(self.materials) == 1 and all(map(self.is_bare_at, self.ports)))

    @property
    def has_simple_shape(self) -> bool:
        """True for boxes and rods in one dielectric, with bare feeds. These need no OpenCASCADE to be checked."""
        return self.has_only_boxes_and_rods and self.has_bare_feeds

    def is_bare_at(self, port: Port) -> bool:
        """True if a box of dielectric covers the port's aperture, and no metal but the ports' strips crosses it."""
        axis, at = port.axis, port.position
        behind = port.aperture.spanning(axis, at, at - self.outward(port) * STEP)
        around = port.aperture.spanning(axis, at - STEP, at + STEP)
        strips = {strip for each in self.ports for strip in each.conductors}
        solids = [(body.solid, body.material) for body in self.sequence if body.solid.bounds.enters(around)]
        metal = [
            each for each, material in solids if not material and (each.kind != "rod" or each.enters(around))
        ]
        return (
            any(material and each.kind == "box" and each.encloses(behind) for each, material in solids)
            and all(each.kind == "box" and each.spanning(axis, at, at) in strips for each in metal)
            and all(any(each.bounds.encloses(strip) for each in metal) for strip in port.conductors)
        )

    @property
    def has_lines(self) -> bool:
        """True if any port is a line, and not a waveguide."""
        return any(port.conductors for port in self.ports)

    @property
    def is_lossy(self) -> bool:
        return bool(self.surface or self.open_sides or any(each.is_lossy for each in self.materials))

    @property
    def regions(self) -> Regions:
        """In millimetres."""
        return regions_of(self.sequence)

    @cached_property
    def bounds(self) -> Box:
        return filled_bounds(self.sequence)

    @property
    def boxes(self) -> tuple[Box, ...]:
        """Those of metal."""
        return tuple(body.solid for body in self.sequence if body.solid.kind == "box" and not body.material)

    @property
    def rods(self) -> tuple[Rod, ...]:
        """Those of metal, each once: a solver would correct its cells twice for a rod that is given twice."""
        solids = (body.solid for body in self.sequence if not body.material)
        return tuple(dict.fromkeys(solid for solid in solids if solid.kind == "rod"))

    @property
    def reference_impedances(self) -> tuple[float, ...] | None:
        """Each port's reference impedance in ohms. None if any port is normalised to its own mode."""
        impedances = tuple(filter(None, (port.reference_impedance for port in self.ports)))
        return impedances if len(impedances) == len(self.ports) else None

    def is_uniform(self, axis: int) -> bool:
        """True if the part has the same cross-section all along this axis."""
        length = self.bounds.size(axis)
        return all(body.solid.kind == "box" and body.solid.size(axis) == length for body in self.sequence)

    def outward(self, port: Port) -> int:
        """+1 if the port's guide leaves towards higher coordinates, else -1."""
        return 1 if port.position == self.bounds.high[port.axis] else -1

    def inset(self, port: Port) -> float:
        """How far inside the part the port's reference plane lies. Zero if it is on the port's face or beyond."""
        return max(self.outward(port) * (port.position - port.reference), 0.0)

    def image(self, index: int, axis: int) -> int | None:
        """The index of the port that mirrors port `index` in the plane where `axis` is zero, if any."""
        image = self.ports[index].mirrored(axis)
        for other, port in enumerate(self.ports):
            if port.mouth == image.mouth and replace(port, reference=snap(port.reference)) == image:
                return other
        return None

    def is_mirrored(self, axis: int) -> bool:
        """True if the plane where `axis` is zero mirrors the part. It is found from the solids."""
        if axis not in self._mirrors:
            self._mirrors[axis] = (
                all(self.image(index, axis) is not None for index in range(len(self.ports)))
                and ((axis, -1) in self.open_sides) == ((axis, 1) in self.open_sides)
                and (is_own_image(self.sequence, axis) or self._has_mirrored_shape(axis))
            )
        return self._mirrors[axis]

    def _has_mirrored_shape(self, axis: int) -> bool:
        if not self.has_simple_shape and snap(self.bounds.centre(axis)) == 0:
            with suppress(KernelMissing):  # missing a symmetry plane only makes the solve slower
                return self.regions.is_mirrored(axis)
        return False

    @cached_property
    def _mirrors(self) -> dict[int, bool]:
        """The answers of `is_mirrored`, cached per axis, because reading a study needs only one of them."""
        return {}

    @cached_property
    def symmetry_planes(self) -> tuple[int, ...]:
        return tuple(filter(self.is_mirrored, range(3)))

    @cached_property
    def centring(self) -> Point:
        """The shift that puts each symmetry plane at a coordinate of zero, where the solvers need it.

        An axis along which the part is uniform is not shifted, because symmetry would save almost nothing there.
        """
        middle = point_of(0 if self.is_uniform(axis) else -self.bounds.centre(axis) for axis in range(3))
        centred = self.shifted(middle)
        return point_of(
            shift if shift and centred.is_mirrored(axis) else 0 for axis, shift in enumerate(middle)
        )

    @cached_property
    def centred(self) -> Model:
        return self.shifted(self.centring)

    def shifted(self, offset: Point) -> Model:
        if not any(offset):
            return self
        return replace(
            self,
            cavities=tuple(box.shifted(offset) for box in self.cavities),
            metal=tuple(solid.shifted(offset) for solid in self.metal),
            bodies=tuple(body.shifted(offset) for body in self.bodies),
            ports=tuple(port.shifted(offset) for port in self.ports),
        )

    def moved(self, move: Move) -> Model:
        """The part with each flat face of its solids and ports at a new coordinate."""
        return replace(
            self,
            cavities=tuple(box.moved(move) for box in self.cavities),
            metal=tuple(moved for solid in self.metal if (moved := solid.moved(move))),
            bodies=tuple(Body(form, b.material) for b in self.bodies if (form := b.solid.moved(move))),
            ports=tuple(port.moved(move) for port in self.ports),
        )

    def to_dict(self) -> dict[str, Any]:
        bodies = [
            {**body.solid.to_dict(), "material": body.material and body.material.to_dict()}
            for body in self.bodies
        ]
        optional = {
            "bodies": bodies,
            "surface": self.surface and self.surface.to_dict(),
            "open_sides": self.open_sides,
        }
        return {
            "cavities": [box.to_dict() for box in self.cavities],
            "metal": [solid.to_dict() for solid in self.metal],
            "ports": [port.to_dict() for port in self.ports],
            "fill": self.fill.to_dict(),
            **{name: value for name, value in optional.items() if value},
        }

    @staticmethod
    def from_dict(data: dict[str, Any]) -> Model:
        return Model(
            cavities=tuple(_restored(each, {"box": Box}) for each in data["cavities"]),
            metal=tuple(_restored(each, SOLIDS) for each in data["metal"]),
            ports=tuple(_restored(each, PORTS) for each in data["ports"]),
            fill=Material(**data["fill"]),
            bodies=tuple(
                Body(_restored(each, FORMS), each["material"] and Material(**each["material"]))
                for each in data.get("bodies", ())
            ),
            surface=Metal(**data["surface"]) if "surface" in data else None,
            open_sides=data.get("open_sides", ()),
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


def _restored(data: dict[str, Any], kinds: Mapping[str, Any]) -> Any:
    """A solid or a port from its `to_dict`, whose keys are its constructor's arguments."""
    kind = data.get("kind") or _UNTAGGED.get(frozenset(data), "")
    if kind not in kinds:
        raise ModelError(f"a stored part holds the unknown kind {kind or sorted(data)}. Upgrade emverify.")
    if kind == "imported":
        return kinds[kind].from_dict(data)
    fields = {key: value for key, value in data.items() if key not in ("kind", "material")}
    return kinds[kind](
        **{key: Box.from_dict(each) if isinstance(each, dict) else each for key, each in fields.items()}
    )
