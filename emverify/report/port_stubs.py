"""The ports in one section: a stub of each one's guide or line, its reference plane and its number."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.model import Box, Model, Port
from emverify.report.colours import INK, METAL, METAL_EDGE, REFERENCE, material_colours
from emverify.report.view import DASHED, EDGE_ON, View, path

_BADGE = 9.5
_BADGE_ROOM = 28.0
_BADGE_PITCH = 2.4 * _BADGE


def is_bare(model: Model, port: Port) -> bool:
    """True if the port alone says what lies beyond it. Any other line carries on as the part is there."""
    return model.has_bare_feeds or not port.conductors


@dataclass(frozen=True)
class PortStubs:
    view: View
    length: float = 30.0  # pixels beyond the Model

    @cached_property
    def ports(self) -> dict[int, Port]:
        """By number: those that the section cuts lengthwise. Any port shows in the plan, or if upright, across z."""
        section = self.view.section
        return {
            number: port
            for number, port in enumerate(self.view.model.ports, 1)
            if port.axis != section.axis
            and (section.cuts(port.mouth) or section.axis == (2 if port.axis == 1 else 1))
        }

    def margins(self) -> dict[str, float]:
        """The room that walls, open sides and ports take on each side."""
        return (
            dict.fromkeys(("left", "right", "top", "bottom"), 8.0)
            | dict.fromkeys(self.view.open_sides, 22.0)
            | dict.fromkeys(map(self._side, self.ports.values()), self.length + _BADGE_ROOM)
        )

    def guides(self) -> str:
        """Each guide or line, carried on outward. What the section misses is dashed."""
        view, ports = self.view, self.ports.values()
        cut = {port.aperture: port for port in ports if view.section.cuts(port.aperture)}.values()
        walls = [self._stub(port, view.walled(port.aperture, port.across), inside=-0.5) for port in cut]
        missed = [self._stub(port, port.mouth) for port in ports if not view.section.cuts(port.mouth)]
        return (
            path(view.boxes(walls), f'fill="{METAL}"')
            + "".join(map(self._guide, cut))
            + path(view.boxes(missed), DASHED)
        )

    def reference_planes(self) -> str:
        view, planes = self.view, []
        for port in self.ports.values():
            plane, across = port.aperture, 3 - port.axis - view.section.axis
            for strip in port.conductors:
                reach = 10 / view.scale
                plane = plane.spanning(across, strip.low[across] - reach, strip.high[across] + reach)
            planes.append(view.rectangle(plane.spanning(port.axis, port.reference, port.reference)))
        lines = "".join(dict.fromkeys("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*ends) for ends in planes))
        return path(lines, f'stroke="{REFERENCE}" stroke-width="1.4" stroke-dasharray="9 3 2 3"')

    def numbers(self) -> str:
        """A numbered badge at each port, moved apart where ports are close together."""
        view, badges = self.view, []
        by_side: dict[str, list[tuple[float, float, int]]] = {}
        for number, port in self.ports.items():
            at = port.position + view.model.outward(port) * (self.length + _BADGE + 4) / view.scale
            left, top, right, bottom = view.rectangle(port.mouth.spanning(port.axis, at, at))
            by_side.setdefault(self._side(port), []).append(((left + right) / 2, (top + bottom) / 2, number))
        for side, spots in by_side.items():
            along = int(side in ("left", "right"))
            spots.sort(key=lambda spot: spot[along])
            places = np.array([spot[:2] for spot in spots])
            steps = _BADGE_PITCH * np.arange(len(spots))
            spread = np.maximum.accumulate(places[:, along] - steps) + steps
            places[:, along] = spread - (spread - places[:, along]).mean()
            badges += [
                f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{_BADGE}" fill="{INK}"/>'
                f'<text class="port" x="{x:.1f}" y="{y + 4.2:.1f}" fill="#fff" font-weight="700">'
                f"{spot[2]}</text>"
                for (x, y), spot in zip(places, spots, strict=True)
            ]
        return "".join(badges)

    def _guide(self, port: Port) -> str:
        view, colours = self.view, material_colours(self.view.model)
        stretches = {
            colours[material]: [self._stub(port, each) for each in view.stretches_in(port.aperture, outlines)]
            for material, outlines in view.cut.filled.items()
        }
        if is_bare(view.model, port):
            colour = next(
                (colour for colour, stubs in stretches.items() if stubs), colours[view.model.materials[0]]
            )
            sharing = (each for each in self.ports.values() if each.aperture == port.aperture)
            strips = [
                self._stub(port, box) for each in sharing for box in each.conductors if view.section.cuts(box)
            ]
            # An iris may stand in the aperture, so only the open stretches reach into the part.
            guide = [self._stub(port, port.aperture, inside=-0.6)]
            layers = path(view.boxes(guide), f'fill="{colour}"')
            layers += "".join(path(view.boxes(stubs), f'fill="{each}"') for each, stubs in stretches.items())
            return (
                layers
                + path(self._sides(port, guide), f'stroke="{INK}"')
                + self._band(port, strips, METAL, METAL_EDGE)
            )
        sheets = [self._stub(port, each) for each in view.stretches_in(port.aperture, view.cut.sheets)]
        edge_on = [self._stub(port, each) for each in view.ends_in(port.aperture, view.cut.crossings)]
        return (
            "".join(self._band(port, stubs, colour, INK) for colour, stubs in stretches.items())
            + self._band(port, sheets, METAL, METAL_EDGE)
            + path(self._sides(port, edge_on), EDGE_ON)
        )

    def _band(self, port: Port, stubs: list[Box], colour: str, edge: str) -> str:
        return path(self.view.boxes(stubs), f'fill="{colour}"') + path(
            self._sides(port, stubs), f'stroke="{edge}"'
        )

    def _side(self, port: Port) -> str:
        return self.view.side_name((port.axis, self.view.model.outward(port)))

    def _stub(self, port: Port, mouth: Box, inside: float = 1.2) -> Box:
        """It starts a pixel inside, to cover the outline."""
        pixel = self.view.model.outward(port) / self.view.scale
        return mouth.spanning(port.axis, port.position - inside * pixel, port.position + self.length * pixel)

    def _sides(self, port: Port, stubs: list[Box]) -> str:
        """The stubs' long sides, but for those that are open."""
        view = self.view
        across, bounds = 3 - port.axis - view.section.axis, view.model.bounds
        opens = [
            (bounds.low, bounds.high)[end > 0][axis] for axis, end in view.model.open_sides if axis == across
        ]
        sides = (
            stub.spanning(across, at, at)
            for stub in stubs
            for at in {stub.low[across], stub.high[across]} - {*opens}
        )
        return "".join(sorted("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*view.rectangle(each)) for each in sides))
