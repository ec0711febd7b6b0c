"""Whether a Model's pieces fit together: every port opens into the part, and every solid changes it.

A solver takes any Model at its word. So a post in the wrong unit would leave an empty guide, which passes.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

from emverify.geometry.errors import ModelError, in_prose, mm
from emverify.geometry.model import Box, Model, Port, Solid
from emverify.geometry.space import Space

ROUNDING = 2e-9  # a sum of coordinates, each kept to a nanometre, may be out by this
FARTHEST_REFERENCE = 100  # in sizes of the part; millimetres taken for metres land some hundreds away

_REPEATED = "Remove one; or, if it is a mirror image, check the axis."


class Checks:
    """Of one Model. The `require` methods raise a `ModelError`."""

    def __init__(self, model: Model) -> None:
        self._model, self._space = model, Space(model)
        self._grid = self._space.grid
        self._ports = {f"port {number}": port for number, port in enumerate(model.ports, 1)}
        self._metal = {f"metal[{index}]": solid for index, solid in enumerate(model.metal)}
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
        conductors = [each for port in self._model.ports for each in port.conductors]
        for name, port in self._ports.items():
            for strip in port.conductors:
                if not self._space.within(strip, self._grid.box_count).any():
                    raise ModelError(
                        f"{name}'s conductor, at {strip.extent()}, meets no metal. Put its strip in `metal`, "
                        "and run it right up to the port."
                    )
            for solid_name, solid in self._standing_out.items():
                section = solid.bounds.spanning(port.axis, port.position, port.position)
                is_strip = any(
                    each.contains(section.low) and each.contains(section.high) for each in conductors
                )
                if solid.enters(self._feed(port)) and not is_strip:
                    raise ModelError(
                        f"{solid_name}, {solid.describe()}, reaches out through {name}, at "
                        f"{'xyz'[port.axis]} = {mm(port.position)}, where the guide must be empty. Lengthen "
                        "the cavity, or correct the solid; lengths are in metres."
                    )

    def idle_solids(self) -> dict[str, str]:
        """By name, a message for each solid that could be left out. The likeliest slip comes first."""
        faults = {}
        for index, cavity in enumerate(self._model.cavities):
            if cause := self._why_no_room(index):
                faults[f"cavities[{index}]"] = f"cavities[{index}], {cavity.describe()}, {cause}"
        idle = [pair for pair in reversed(self._metal.items()) if not self._is_exposed(*pair)]
        # Of two that hide each other, the smaller or else the later is the one to blame.
        for name, solid in sorted(idle, key=lambda pair: sum(map(pair[1].bounds.size, range(3)))):
            faults[name] = f"{name}, {solid.describe()}, changes nothing: {self._why_idle(name, solid)}"
        return faults

    def doubts(self) -> Iterator[str]:
        """What can be solved, and may be meant, but more often is a slip."""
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

    def _feed(self, port: Port) -> Box:
        start, stop = (port.position + self._model.outward(port) * each for each in (ROUNDING, self._size))
        return port.aperture.spanning(port.axis, start, stop)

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

    def _why_no_room(self, index: int) -> str | None:
        cavity = self._model.cavities[index]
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
        if cavity in self._model.cavities[:index]:
            return f"adds nothing: it repeats cavities[{self._model.cavities.index(cavity)}]. {_REPEATED}"
        # An arm of no length is a natural thing to cut a port from, and the first of two equals is not to blame.
        ends = (cavity.spanning(port.axis, port.position, port.position) for port in self._model.ports)
        is_arm = any(
            end == port.aperture and _meet(cavity, end)
            for end, port in zip(ends, self._model.ports, strict=True)
        )
        if is_arm or cavity in self._model.cavities[index + 1 :]:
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
        if same := next(
            (each for each, other in self._metal.items() if each != name and other == solid), None
        ):
            return f"it repeats {same}. {_REPEATED}"
        if not any(
            map(solid.enters, self._space.pieces(bounds, self._grid.hollow & self._grid.is_cell))
        ) and not (solid.kind == "box" and self._space.within(bounds, self._grid.hollow).any()):
            return "it lies in the wall, outside every cavity. Move it into one, or remove it."
        others = [each for each, other in self._bounds.items() if each != name and _meet(other, bounds, 2)]
        cause = f"it is buried in {_listed(others)}" if others else "other metal shuts it off from every port"
        return f"{cause}. Move it, or remove it."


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
