"""Whether a Model's pieces fit together: every port opens into the part, and every solid changes it.

A solver takes any Model at its word. So a post in the wrong unit would leave an empty guide, which passes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import TypeVar

from emverify.geometry.errors import ModelError, in_prose, mm
from emverify.geometry.model import Box, Model, Port, Solid
from emverify.geometry.space import Space

ROUNDING = 2e-9  # a sum of coordinates, each kept to a nanometre, may be out by this
FARTHEST_REFERENCE = 100  # in sizes of the part; millimetres taken for metres land some hundreds away

DEEPEST_IN_FEED = 1 / 3  # of the port's width: a solver takes its waves from further out than this

_S = TypeVar("_S", bound=Solid)


class Checks:
    """Of one Model. The `require` methods raise a `ModelError`."""

    def __init__(self, model: Model) -> None:
        """A solid that is given twice counts once, under its first name."""
        self._cavities, cavity_repeats = _once_each("cavities", model.cavities)
        self._metal, metal_repeats = _once_each("metal", model.metal)
        self._repeats = cavity_repeats + metal_repeats
        if self._repeats:
            model = replace(model, cavities=tuple(self._cavities.values()), metal=tuple(self._metal.values()))
        self._model, self._space = model, Space(model)
        self._grid = self._space.grid
        self._ports = {f"port {number}": port for number, port in enumerate(model.ports, 1)}
        self._size = max(map(model.bounds.size, range(3)))

    def require_open_ports(self) -> None:
        for name, port in self._ports.items():
            if not self._space.within(port.aperture, self._grid.reached).any():
                raise ModelError(f"{name}'s aperture, at {port.aperture.extent()}, {self._why_shut(port)}")
            if abs(port.reference - port.position) > FARTHEST_REFERENCE * self._size:
                raise ModelError(
                    f"{name}'s reference plane is at {mm(port.reference)}, far from the part, which spans "
                    f"{self._model.bounds.extent()}. Give it in metres."
                )
        for (first, one), (second, other) in combinations(self._ports.items(), 2):
            if one.axis == other.axis and _overlap(one.mouth, other.mouth):
                raise ModelError(
                    f"{second}, at {other.mouth.extent()}, overlaps {first}. Give each its own place."
                )

    def require_clear_feeds(self) -> None:
        """Beyond each port the solver adds a uniform guide, which must meet the part and hold nothing else."""
        for name, port in self._ports.items():
            for strip in port.conductors:
                if not self._space.within(strip, self._grid.box_count).any():
                    raise ModelError(
                        f"{name}'s conductor, at {strip.extent()}, meets no metal. Put its strip in `metal`, "
                        "and run it right up to the port."
                    )
            if intruder := self._intruder(name, port, self._harmless_depth(port)):
                raise ModelError(
                    f"{intruder}, where the guide must be empty. Lengthen the cavity, or correct the solid; "
                    "lengths are in metres."
                )

    def idle_solids(self) -> dict[str, str]:
        """By name, a message for each solid that could be left out. The likeliest slip comes first."""
        faults = {}
        for name, cavity in self._cavities.items():
            if cause := self._why_no_room(cavity):
                faults[name] = f"{name}, {cavity.describe()}, {cause}"
        idle = [pair for pair in reversed(self._metal.items()) if not self._is_exposed(*pair)]
        # Of two that hide each other, the smaller or else the later is the one to blame.
        for name, solid in sorted(idle, key=lambda pair: sum(map(pair[1].bounds.size, range(3)))):
            faults[name] = f"{name}, {solid.describe()}, changes nothing: {self._why_idle(name, solid)}"
        return faults

    def doubts(self) -> Iterator[str]:
        """What can be solved, and may be meant, but more often is a slip."""
        for repeat in self._repeats[:1]:
            yield f"{repeat}. Remove one; or, if it is a mirror image, check the axis."
        for name, port in self._ports.items():
            if intruder := self._intruder(name, port, ROUNDING):
                yield f"{intruder}. It is solved as it stands. If that is meant, lengthen the cavity to hold it."
                break
        for name, port in self._ports.items():
            if not self._space.within(port.aperture, self._grid.reached_from_first).any():
                yield (
                    f"metal shuts {name} off from port 1, so nothing passes between them. Unless that is "
                    "meant, look for cavities that do not quite meet, or metal that fills the guide."
                )
                break
        for name, port in self._ports.items():
            if not self._space.within(port.aperture, self._grid.cavity_count).all():
                yield (
                    f"{name}'s aperture reaches beyond the cavity behind it, so there is a step at the port. "
                    "Unless that is meant, cut the aperture from the cavity with spanning."
                )
                break

    @cached_property
    def _standing_out(self) -> dict[str, Solid]:
        """The metal that reaches beyond the cavities' bounding box."""
        part = self._model.bounds
        return {
            name: solid
            for name, solid in self._metal.items()
            if not (part.contains(self._bounds[name].low) and part.contains(self._bounds[name].high))
        }

    @cached_property
    def _bounds(self) -> dict[str, Box]:
        return {name: solid.bounds for name, solid in self._metal.items()}

    @cached_property
    def _off_grid(self) -> list[str]:
        """The metal that the grid does not hold."""
        return [name for name, solid in self._metal.items() if solid.kind != "box"]

    def _harmless_depth(self, port: Port) -> float:
        """How far metal may stand out into a feed. A line's stray fields scale with its narrow side."""
        if self._model.is_uniform(port.axis):  # its waves are taken at the port itself
            return ROUNDING
        _, narrow, broad = sorted(map(port.aperture.size, range(3)))
        return DEEPEST_IN_FEED * (narrow if port.conductors else broad)

    def _intruder(self, name: str, port: Port, depth: float) -> str | None:
        """Names metal, other than a port's strip, that is in the port's feed beyond this depth."""
        ends = (port.position + self._model.outward(port) * each for each in (depth, depth + self._size))
        feed = port.aperture.spanning(port.axis, *ends)
        strips = [strip for each in self._model.ports for strip in each.conductors]
        for solid_name, solid in self._standing_out.items():
            section = solid.bounds.spanning(port.axis, port.position, port.position)
            is_strip = any(each.contains(section.low) and each.contains(section.high) for each in strips)
            if solid.enters(feed) and not is_strip:
                place = f"{'xyz'[port.axis]} = {mm(port.position)}"
                return f"{solid_name}, {solid.describe()}, reaches out through {name}, at {place}"
        return None

    def _is_exposed(self, name: str, solid: Solid) -> bool:
        """True if taking this metal away would let a wave go further."""
        bounds, is_on_grid = self._bounds[name], name not in self._off_grid
        near = [
            self._metal[each] for each in self._off_grid if each != name and _meet(self._bounds[each], bounds)
        ]
        if is_on_grid and not near:
            return bool(self._space.within(bounds, self._grid.exposed).any())
        pieces = self._space.pieces(bounds, self._grid.exposed if is_on_grid else self._grid.reached_cells)
        # Round solids have no exact test against several others, so a point that none of them holds is sought.
        return any(
            not near
            or any(not any(other.contains(point) for other in near) for point in solid.points_in(piece))
            for piece in pieces
            if is_on_grid or solid.enters(piece)
        )

    def _why_shut(self, port: Port) -> str:
        if not self._space.within(port.aperture, self._grid.hollow).any():
            return "lies on no cavity. Cut it from the end of one, with spanning; lengths are in metres."
        name, *others = (name for name, each in self._bounds.items() if _meet(each, port.aperture, 2))
        return (
            f"is blocked by {name}, {self._metal[name].describe()}{', with ' if others else ''}{_listed(others)}. "
            "Leave an opening; lengths are in metres."
        )

    def _why_no_room(self, cavity: Box) -> str | None:
        if 0 in map(cavity.size, range(3)):
            return "has no volume, so it adds nothing. Give it a size along each axis, or remove it."
        reached = self._space.within(cavity, self._grid.reached_cells)
        if not reached.any():
            return (
                "is reached from no port. Make it meet the other cavities exactly or overlap them, with no "
                "metal between; lengths are in metres."
            )
        if (self._space.within(cavity, self._grid.cavity_count)[reached] == 1).any():
            return None
        # An arm of no length is a natural thing to cut a port from.
        ends = (cavity.spanning(port.axis, port.position, port.position) for port in self._model.ports)
        is_arm = any(
            end == port.aperture and _meet(cavity, end)
            for end, port in zip(ends, self._model.ports, strict=True)
        )
        if is_arm:
            return None
        return "adds nothing: other cavities hold all of it that is open. Move it, enlarge it or remove it."

    def _why_idle(self, name: str, solid: Solid) -> str:
        bounds, part = self._bounds[name], self._model.bounds
        if sum(bounds.size(axis) == 0 for axis in range(3)) > 1:
            return "it has no area. Give it a size along two axes at least, or remove it."
        if not _meet(bounds, part):
            is_far = max(bounds.gaps(part)) > self._size
            fix = "Lengths are in metres: check their unit." if is_far else "Check its place, and its signs."
            return f"it lies outside the part, which spans {part.extent()}. {fix}"
        if not any(
            map(solid.enters, self._space.pieces(bounds, self._grid.hollow & self._grid.is_cell))
        ) and not (solid.kind == "box" and self._space.within(bounds, self._grid.hollow).any()):
            return "it lies in the wall, outside every cavity. Move it into one, or remove it."
        others = [each for each, other in self._bounds.items() if each != name and _meet(other, bounds, 2)]
        cause = f"it is buried in {_listed(others)}" if others else "other metal shuts it off from every port"
        return f"{cause}. Move it, or remove it."


def _once_each(field: str, solids: Sequence[_S]) -> tuple[dict[str, _S], list[str]]:
    """The different solids by name, and a phrase for each that repeats an earlier one."""
    first: dict[_S, str] = {}
    repeats = []
    for index, solid in enumerate(solids):
        name = f"{field}[{index}]"
        if first.setdefault(solid, name) != name:
            repeats.append(f"{name}, {solid.describe()}, repeats {first[solid]}")
    return {name: solid for solid, name in first.items()}, repeats


def _meet(one: Box, other: Box, dimensions: int = 0) -> bool:
    """True if they have a point in common, or with `dimensions` at 2, an area."""
    if one.low[2] > other.high[2] or other.low[2] > one.high[2]:  # most are apart along the guide
        return False
    gaps = one.gaps(other)
    return max(gaps) <= 0 and sum(gap < 0 for gap in gaps) >= dimensions


def _overlap(one: Box, other: Box) -> bool:
    """As `_meet`, but two that only lie side by side do not."""
    gaps = one.gaps(other)
    return all(gaps[n] < 0 or (gaps[n] == 0 and 0 in (one.size(n), other.size(n))) for n in range(3))


def _listed(names: list[str]) -> str:
    shown = names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"]
    return in_prose(shown)
