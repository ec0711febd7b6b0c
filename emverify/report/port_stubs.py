"""The ports in one section: a stub of each one's guide or line, its reference plane and its number."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from emverify.drawing.dimensions import paper, spread_apart
from emverify.drawing.figure import WHITE, Pen, Text, rectangle
from emverify.geometry.model import Box, Model, Port, Side
from emverify.report.colours import INK, METAL, METAL_EDGE, REFERENCE, material_colours
from emverify.report.section_view import HIDDEN, SHEET_ON_EDGE, SectionView

_BADGE_RADIUS = 2.4
_BADGE_PITCH = 2.4 * _BADGE_RADIUS


def has_bare_feed(model: Model, port: Port) -> bool:
    """True if the port's feed is only its aperture and its strips. Any other feed continues the part's section."""
    return model.has_bare_feeds or not port.conductors


@dataclass(frozen=True)
class PortStubs:
    view: SectionView
    length: float = 7.5  # on paper, beyond the Model

    @cached_property
    def ports(self) -> dict[int, Port]:
        """The ports to show, by number: those that the plane cuts lengthwise.

        So that none is missing, the plan shows every level port, and the section across z every upright one.
        """
        plane = self.view.plane
        return {
            number: port
            for number, port in enumerate(self.view.model.ports, 1)
            if port.axis != plane.axis
            and (plane.cuts(port.mouth) or plane.axis == (2 if port.axis == 1 else 1))
        }

    def clearance(self, side: Side) -> float:
        """How far the stubs and their numbers, or else the wall or the word "open", reach beyond that side."""
        if side in map(self._side, self.ports.values()):
            return self.length + 2 * _BADGE_RADIUS + 2
        return 5.5 if side in self.view.model.open_sides else 2.0

    def draw_guides(self) -> None:
        """Continue each guide or line outward. One that the plane misses is dashed."""
        view, ports = self.view, self.ports.values()
        cut = {port.aperture: port for port in ports if view.plane.cuts(port.aperture)}.values()
        view.fill((self._stub(port, view.walled(port.aperture, port.across), -0.12) for port in cut), METAL)
        for port in cut:
            self._draw_guide(port)
        missed = (
            view.frame(self._stub(port, port.mouth)) for port in ports if not view.plane.cuts(port.mouth)
        )
        view.figure.path(map(rectangle, dict.fromkeys(missed)), HIDDEN)

    def draw_reference_planes(self) -> None:
        view, planes = self.view, []
        for port in self.ports.values():
            plane, across = port.aperture, 3 - port.axis - view.plane.axis
            for strip in port.conductors:
                reach = 2.5 / view.scale
                plane = plane.spanning(across, strip.low[across] - reach, strip.high[across] + reach)
            planes.append(plane.spanning(port.axis, port.reference, port.reference))
        view.stroke(planes, Pen(0.35, REFERENCE, (2.25, 0.75, 0.5, 0.75)))

    def draw_numbers(self) -> None:
        """Put a numbered badge at each port, moved apart where ports are close together."""
        view = self.view
        for side in dict.fromkeys(map(self._side, self.ports.values())):
            direction = 1 - view.axes.index(side[0])
            here = {number: port for number, port in self.ports.items() if self._side(port) == side}
            middles = {n: view.scale * port.mouth.centre(view.axes[direction]) for n, port in here.items()}
            numbers = sorted(
                here, key=lambda n: (middles[n], -n if direction else n)
            )  # ties in reading order
            places = spread_apart([middles[n] for n in numbers], _BADGE_PITCH)
            for along, number in zip(places, numbers, strict=True):
                edge = view.scale * here[number].position
                centre = paper(direction, along, edge + side[1] * (self.length + _BADGE_RADIUS + 1))
                view.figure.circle(centre, _BADGE_RADIUS, None, INK)
                view.figure.texts.append(Text(str(number), centre, 0.5, bold=True, colour=WHITE, role="port"))

    def _draw_guide(self, port: Port) -> None:
        view, colours = self.view, material_colours(self.view.model)
        stretches = {
            colours[material]: view.stretches_in(port.aperture, outlines)
            for material, outlines in view.cut.filled.items()
        }
        if has_bare_feed(view.model, port):
            filling = next((each for each in stretches if stretches[each]), colours[view.model.materials[0]])
            # An iris may stand in the aperture, so only the open stretches reach into the part.
            guide = self._stub(port, port.aperture, -0.15)
            view.fill([guide], filling)
            for colour, mouths in stretches.items():
                view.fill((self._stub(port, each) for each in mouths), colour)
            view.stroke(self._long_sides(port, [guide]), Pen(0.25, INK))
            sharing = (each for each in self.ports.values() if each.aperture == port.aperture)
            strips = [box for each in sharing for box in each.conductors if view.plane.cuts(box)]
            self._draw_stubs(port, strips, METAL, METAL_EDGE)
        else:
            for colour, mouths in stretches.items():
                self._draw_stubs(port, mouths, colour, INK)
            self._draw_stubs(port, view.stretches_in(port.aperture, view.cut.sheets), METAL, METAL_EDGE)
            on_edge = [self._stub(port, each) for each in view.ends_in(port.aperture, view.cut.crossings)]
            view.stroke(self._long_sides(port, on_edge), SHEET_ON_EDGE)

    def _draw_stubs(self, port: Port, mouths: list[Box], colour: str, edge: str) -> None:
        stubs = [self._stub(port, each) for each in mouths]
        self.view.fill(stubs, colour)
        self.view.stroke(self._long_sides(port, stubs), Pen(0.25, edge))

    def _side(self, port: Port) -> Side:
        return port.axis, self.view.model.outward(port)

    def _stub(self, port: Port, mouth: Box, overlap: float = 0.35) -> Box:
        """`mouth` drawn out beyond the port. It starts `overlap` inside the part on paper, to cover the outline."""
        unit = self.view.model.outward(port) / self.view.scale
        return mouth.spanning(port.axis, port.position - overlap * unit, port.position + self.length * unit)

    def _long_sides(self, port: Port, stubs: list[Box]) -> Iterator[Box]:
        """The stubs' long sides, except those on an open side of the part."""
        model, across = self.view.model, 3 - port.axis - self.view.plane.axis
        corners = {-1: model.bounds.low, 1: model.bounds.high}
        open_at = [corners[end][axis] for axis, end in model.open_sides if axis == across]
        for stub in stubs:
            ends = (stub.low[across], stub.high[across])
            yield from (stub.spanning(across, at, at) for at in ends if at not in open_at)
