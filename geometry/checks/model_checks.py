"""Whether a Model's pieces fit together: every port opens into the part, and every solid changes it.

A solver solves whatever it is given. A post in the wrong unit would leave an empty guide, which passes its limits.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from emverify.geometry.checks.idle import encloses_within, idle_solids, sizeless_solids, without_repeats
from emverify.geometry.checks.spaces import (
    ConnectedSpace,
    isolated_port_warnings,
    portless_cavity_error,
    spaces_of,
)
from emverify.geometry.errors import ModelError, in_prose, mm
from emverify.geometry.model import Model
from emverify.geometry.ports.kinds import Port, check_placement
from emverify.geometry.solids import STEP, Box
from emverify.geometry.solids.bodies import Body, Solids, bodies_of, described, near, shared_walls

if TYPE_CHECKING:
    from emverify.geometry.ports.cross_sections import CrossSection

STUB = (
    1e-5  # the length of feed that is added at each port, so that metal in its aperture has air on both sides
)
DEEPEST_IN_FEED = 1 / 3  # of the port's width: a solver takes its waves from further out than this
ROUNDING = 2 * STEP  # the error in a sum of two coordinates
METRES = "Lengths are in metres."


class Checks:
    """Of one Model. The `require` methods raise a `ModelError`.

    A study's `part` went through the same checks while it was built, and its Model holds what they found.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._ports = {f"port {number}": port for number, port in enumerate(model.ports, 1)}

    def require_open_ports(self) -> None:
        model = self._model
        if model.findings:
            return
        if model.has_simple_shape:
            self._require_openings()
            check_placement(model.ports, model.bounds)
        else:
            # Imported here because it loads shapely, which is slow.
            from emverify.geometry.ports.faces import PortFace, checked_ports

            checked_ports(self._solids, list(map(PortFace.of, model.ports)), self._sections)
        for void in (space for space in self._spaces if not space.ports):
            # A post may be hollow, if it is made of boxes and nothing else is lost inside it.
            inside = (body.solid.bounds for body in near(model.sequence, void.bounds))
            if not model.has_simple_shape or any(
                encloses_within(void.bounds, box, model.bounds) for box in inside
            ):
                raise portless_cavity_error(self._solids, void)

    def require_clear_feeds(self) -> None:
        """Beyond each port the solver adds a uniform guide, which must meet the part and hold nothing else."""
        for name, port in self._ports.items() if self._stubs else ():
            for strip in port.conductors:
                if not any(max(box.gaps(strip)) <= 0 for box in self._model.boxes[::-1]):
                    raise ModelError(
                        f"{name}'s conductor, at {strip.extent()}, meets no metal. Put its strip in `metal`, "
                        "and run it right up to the port."
                    )
            if self._standing_out and (intruder := self._intruder(name, port, self._harmless_depth(port))):
                raise ModelError(
                    f"{intruder}, where the guide must be empty. Lengthen the cavity, or correct the solid. {METRES}"
                )

    def idle_solids(self) -> dict[str, str]:
        """By name, a message for each solid that could be left out. The likeliest mistake comes first."""
        model = self._model
        if model.findings:
            return model.findings.idle
        solids = without_repeats(self._solids)[0]
        filled = {name: body for name, (body,) in solids.items() if body.material}
        # The only dielectric is always needed, and trying it would paint the whole part.
        spared = {name for name, body in filled.items() if len(filled) == 1 or self._may_be_idle(body)}
        faults = idle_solids(solids, model.open_sides, self._stubs, spared) | sizeless_solids(solids)
        return {name: f"{fault} {METRES}" for name, fault in faults.items() if name not in spared}

    def warnings(self) -> Iterator[str]:
        """Messages on what can be solved, and may be intended, but is more often a mistake."""
        model = self._model
        if model.findings:
            yield from model.findings.warnings
            return
        yield from without_repeats(self._solids)[1]
        yield from isolated_port_warnings(self._spaces)
        if not model.has_simple_shape:
            from emverify.geometry.ports.faces import discontinuity_warnings

            yield from discontinuity_warnings(model.ports, self._sections, model.sequence)
            return
        for name, port in self._ports.items() if self._standing_out else ():
            if intruder := self._intruder(name, port, ROUNDING):
                yield f"{intruder}. It is solved as it stands. If that is meant, lengthen the cavity to hold it."
                break
        for name, port in self._ports.items():
            if self._overhang(port):
                yield (
                    f"{name}'s aperture reaches beyond the cavity behind it, so there is a step at the port. "
                    "Unless that is meant, cut the aperture from the cavity with spanning."
                )
                break

    @cached_property
    def _solids(self) -> Solids:
        pairs = list(zip(self._model.names, self._model.sequence, strict=True))
        if len(set(self._model.names)) == len(pairs):
            return {name: (body,) for name, body in pairs}
        return {f"{name} (body {index})": (body,) for index, (name, body) in enumerate(pairs)}

    @cached_property
    def _stubs(self) -> tuple[Body, ...]:
        """The start of each port's feed, and then the walls between those. Only a simple shape needs them."""
        model = self._model
        if model.findings or not model.has_simple_shape:
            return ()
        boxes = [self._feed(port, 0, STUB) for port in model.ports]
        return (*(Body(box, model.materials[0]) for box in boxes), *map(Body, shared_walls(boxes)))

    @cached_property
    def _sections(self) -> list[CrossSection]:
        from emverify.geometry.ports.cross_sections import CrossSection

        model = self._model
        return [CrossSection(model.sequence, port.aperture, -model.outward(port)) for port in model.ports]

    @cached_property
    def _spaces(self) -> list[ConnectedSpace]:
        stubs = [body.solid.bounds for body in self._stubs if body.material]
        return spaces_of(
            (*self._stubs, *self._model.sequence), stubs or [each.inlet for each in self._sections]
        )

    @cached_property
    def _standing_out(self) -> Solids:
        """The metal that reaches beyond the part's bounding box."""
        part = self._model.bounds
        return {name: each for name, each in self._solids.items() if not part.encloses(each[0].solid.bounds)}

    def _feed(self, port: Port, start: float, stop: float) -> Box:
        """The port's guide between two distances outward of its aperture."""
        outward = self._model.outward(port)
        return port.aperture.spanning(
            port.axis, port.position + outward * start, port.position + outward * stop
        )

    def _require_openings(self) -> None:
        for index, (name, port) in enumerate(self._ports.items()):
            if any(
                index in space.ports and space.bounds.enters(self._model.bounds) for space in self._spaces
            ):
                continue
            stated, face = f"{name}'s aperture, at {port.aperture.extent()},", self._feed(port, -STEP, STEP)
            there = {each: bodies for each, bodies in self._solids.items() if near(bodies, face)}
            if not any(body.material for body in bodies_of(there)):
                raise ModelError(
                    f"{stated} lies on no cavity. Cut it from the end of one, with spanning. {METRES}"
                )
            first, *others = (each for each, bodies in there.items() if not bodies[0].material)
            also = f", with {in_prose(others[:4])}" if others else ""
            raise ModelError(
                f"{stated} is blocked by {described(first, there[first])}{also}. Leave an opening. {METRES}"
            )

    def _may_be_idle(self, dielectric: Body) -> bool:
        """A cavity that ends in a port may be an arm of no length. Unless the shape is simple, any may be redundant."""
        box = dielectric.solid.bounds
        return not self._model.has_simple_shape or any(
            dielectric.has_size
            and box.encloses(port.aperture)
            and box.spanning(port.axis, port.position, port.position) == port.aperture
            for port in self._model.ports
        )

    def _overhang(self, port: Port) -> list[Box]:
        """The pieces of an aperture that have no dielectric behind them."""
        pieces = [self._feed(port, -STEP, 0)]
        for box in (body.solid.bounds for body in self._model.sequence if body.material):
            pieces = [rest for piece in pieces if not box.encloses(piece) for rest in piece.without(box)]
        return pieces

    def _harmless_depth(self, port: Port) -> float:
        """How far metal may stand out into a feed. A line's fringing fields scale with its narrow side."""
        if self._model.is_uniform(port.axis):  # its waves are taken at the port itself
            return ROUNDING
        _, narrow, broad = sorted(map(port.aperture.size, range(3)))
        return DEEPEST_IN_FEED * (narrow if port.conductors else broad)

    def _intruder(self, name: str, port: Port, depth: float) -> str | None:
        """Names metal, other than a port's strip, that is in the port's feed beyond this depth."""
        feed = self._feed(port, depth, depth + max(map(self._model.bounds.size, range(3))))
        strips = [strip for each in self._model.ports for strip in each.conductors]
        for solid_name, bodies in self._standing_out.items():
            solid = bodies[0].solid
            section = solid.bounds.spanning(port.axis, port.position, port.position)
            is_inside = (solid if solid.kind == "rod" else solid.bounds).enters(feed)
            if is_inside and not any(strip.encloses(section) for strip in strips):
                place = f"{'xyz'[port.axis]} = {mm(port.position)}"
                return f"{described(solid_name, bodies)}, reaches out through {name}, at {place}"
        return None
