"""One section of a Model as SVG elements: walls, metal, mesh and ports. Coordinates are pixels."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Box, Model, Port, Rod, Solid
from emverify.report.sections import Section

INK = "#1d2733"
WALL = "#c5cbd3"
COPPER = "#d9a066"
COPPER_EDGE = "#7a4a17"
HIDDEN = "#b8742a"
REFERENCE = "#a3236b"
MESH = "#2f6fb0"
STUB = 30.0  # how far each port's guide is drawn beyond the Model
_BADGE_ROOM = 28.0
_WALL_WIDTH = 5.0
_BADGE = 9.5


@dataclass(frozen=True)
class View:
    """A section scaled onto the page, with the top left corner of the Model's bounds at the origin."""

    model: Model
    section: Section
    scale: float
    stub: float = STUB

    @staticmethod
    def fitted(model: Model, section: Section, width: float, height: float) -> View:
        size = model.bounds.size
        return View(model, section, min(width / size(section.right), height / size(section.up)))

    @property
    def size(self) -> tuple[float, float]:
        return self.rectangle(self.model.bounds)[2:]

    def x(self, coordinate: float) -> float:
        return (coordinate - self.model.bounds.low[self.section.right]) * self.scale

    def y(self, coordinate: float) -> float:
        return (self.model.bounds.high[self.section.up] - coordinate) * self.scale

    def rectangle(self, box: Box) -> tuple[float, float, float, float]:
        """Left, top, right and bottom."""
        right, up = self.section.right, self.section.up
        return self.x(box.low[right]), self.y(box.high[up]), self.x(box.high[right]), self.y(box.low[up])

    @cached_property
    def ports(self) -> dict[int, Port]:
        """The ports that this view shows, by number. Strips are told apart only in the plan."""
        return {
            number: port
            for number, port in enumerate(self.model.ports, 1)
            if port.axis != self.section.axis
            and (self.section.axis == 1 if port.conductors else self.section.cuts(port.aperture))
        }

    def margins(self) -> dict[str, float]:
        """The room that walls and ports take on each side."""
        sides = {self._side(port) for port in self.ports.values()}
        return {
            side: self.stub + _BADGE_ROOM if side in sides else 8.0
            for side in ("left", "right", "top", "bottom")
        }

    def outline(self, solids: Sequence[Solid]) -> str:
        paths: dict[str, Callable[[Any], str]] = {Box.kind: self._box, Rod.kind: self._rod}
        return "".join(paths[solid.kind](solid) for solid in solids)

    @cached_property
    def cavities(self) -> str:
        """The outline of the cavities that the section cuts."""
        return self.outline([box for box in self.model.cavities if self.section.cuts(box)])

    def walls(self) -> str:
        """The cavities in their walls, open at the ports."""
        fill = "#f3f8fc" if self.model.fill.eps_r == 1 else "#f1f6ea"
        stubs = [(port, self._stub(port, port.aperture)) for port in self.ports.values()]
        sides = "".join(self._stub_sides(port, stub) for port, stub in stubs)
        return (
            f'<path d="{self.cavities}{sides}" fill="none" stroke="{WALL}" stroke-width="{2 * _WALL_WIDTH}"/>'
            f'<path d="{self.cavities}" fill="none" stroke="{INK}" stroke-width="2"/>'
            f'<path d="{self.cavities}" fill="{fill}"/>'
            f'<path d="{self.outline([stub for _, stub in stubs])}" fill="{fill}"/>'
            f'<path d="{sides}" stroke="{INK}"/>'
        )

    def metal(self) -> str:
        """Metal that the plane cuts is solid. What lies before or behind it is dashed."""
        strips = [self._stub(port, strip) for port in self.ports.values() for strip in port.conductors]
        solids = (*self.model.metal, *strips)
        cut = [solid for solid in solids if self.section.cuts(solid)]
        hidden = [solid for solid in (*solids, *self.model.cavities) if not self.section.cuts(solid)]
        edge_on = [s for s in cut if s.kind == "box" and self._thinnest(s) < 1.5]
        # A cone that meets a wall is cut off by it, so rods are painted only inside the cavities.
        rods = self.outline([solid for solid in cut if solid.kind == "rod"])
        boxes = self.outline([solid for solid in cut if solid.kind != "rod"])
        missed = "".join(self._beyond_the_cut(solid) for solid in cut if solid.kind == "rod")
        dashed = f'fill="none" stroke="{HIDDEN}" stroke-dasharray="4 3"'
        shapes = (
            (self.outline(hidden), dashed),
            (missed, f"{dashed} {self.clipped}"),
            (boxes, f'fill="none" stroke="{COPPER_EDGE}" stroke-width="1.6"'),
            (boxes, f'fill="{COPPER}"'),
            (self.outline(edge_on), f'fill="{COPPER_EDGE}" stroke="{COPPER_EDGE}" stroke-width="2"'),
            (rods, f'fill="{COPPER}" stroke="{COPPER_EDGE}" {self.clipped}'),
        )
        return "".join(f'<path d="{path}" {style}/>' for path, style in shapes if path)

    @property
    def clipped(self) -> str:
        """The attribute that keeps an element inside the cavities, with no id that could clash."""
        return f"style=\"clip-path:path('{self.cavities}') view-box\""

    def mesh(self, lines: Sequence[FloatArray]) -> str:
        width, height = self.size
        columns = sorted({round(self.x(line), 1) for line in lines[self.section.right].tolist()})
        rows = sorted({round(self.y(line), 1) for line in lines[self.section.up].tolist()})
        path = "".join(f"M{x:g} 0V{height:.0f}" for x in columns if 0 <= x <= width + 0.1)
        path += "".join(f"M0 {y:g}H{width:.0f}" for y in rows if 0 <= y <= height + 0.1)
        style = f'stroke="{MESH}" stroke-width=".4" opacity=".5"'
        return f'<path class="mesh" d="{path}" {style} {self.clipped}/>'

    def reference_planes(self) -> str:
        planes = []
        for port in self.ports.values():
            plane = port.aperture
            for strip in port.conductors:
                across, reach = 2 - port.axis, 10 / self.scale
                low, high = strip.low[across], strip.high[across]
                plane = plane.spanning(across, low - reach, high + reach)
            planes.append(self.rectangle(plane.spanning(port.axis, port.reference, port.reference)))
        path = "".join(dict.fromkeys("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*ends) for ends in planes))
        return f'<path d="{path}" stroke="{REFERENCE}" stroke-width="1.4" stroke-dasharray="9 3 2 3"/>'

    def port_numbers(self) -> str:
        """A numbered badge at each port, moved apart where strips run close together."""
        by_side: dict[str, list[tuple[float, float, int]]] = {}
        for number, port in self.ports.items():
            at = port.position + self.model.outward(port) * (self.stub + _BADGE + 4) / self.scale
            left, top, right, bottom = self.rectangle(port.mouth.spanning(port.axis, at, at))
            by_side.setdefault(self._side(port), []).append(((left + right) / 2, (top + bottom) / 2, number))
        badges = []
        for side, spots in by_side.items():
            along = int(side in ("left", "right"))
            spots.sort(key=lambda spot: spot[along])
            places = np.array([spot[:2] for spot in spots])
            if np.any(np.diff(places[:, along]) < 2.4 * _BADGE):
                steps = np.arange(len(spots)) - (len(spots) - 1) / 2
                places[:, along] = places[:, along].mean() + 2.4 * _BADGE * steps
            badges += [
                f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{_BADGE}" fill="{INK}"/>'
                f'<text class="port" x="{x:.1f}" y="{y + 4.2:.1f}" fill="#fff" font-weight="700">'
                f"{spot[2]}</text>"
                for (x, y), spot in zip(places, spots, strict=True)
            ]
        return "".join(badges)

    def _side(self, port: Port) -> str:
        sides = ("left", "right") if port.axis == self.section.right else ("bottom", "top")
        return sides[self.model.outward(port) > 0]

    def _stub(self, port: Port, mouth: Box) -> Box:
        # It starts a little inside, to leave no seam.
        pixel = self.model.outward(port) / self.scale
        return mouth.spanning(port.axis, port.position - 0.6 * pixel, port.position + self.stub * pixel)

    def _stub_sides(self, port: Port, stub: Box) -> str:
        left, top, right, bottom = self.rectangle(stub)
        if port.axis == self.section.right:
            return "".join(f"M{left:.1f} {y:.1f}H{right:.1f}" for y in (top - 0.5, bottom + 0.5))
        return "".join(f"M{x:.1f} {top:.1f}V{bottom:.1f}" for x in (left - 0.5, right + 0.5))

    def _thinnest(self, box: Box) -> float:
        return min(box.size(self.section.right), box.size(self.section.up)) * self.scale

    def _box(self, box: Box) -> str:
        left, top, right, bottom = self.rectangle(box)
        return f"M{left:.1f} {top:.1f}H{right:.1f}V{bottom:.1f}H{left:.1f}Z"

    def _rod(self, rod: Rod) -> str:
        heights, radii = zip(*rod.profile, strict=True)
        if self.section.axis == 1:
            return self._circle(rod, float(np.interp(self.section.position, heights, radii)) * self.scale)
        return self._upright(rod, self._offset(rod) if self.section.cuts(rod) else 0.0)

    def _offset(self, rod: Rod) -> float:
        """How far an upright section passes from the rod's axis."""
        return abs((rod.x if self.section.axis == 0 else rod.z) - self.section.position)

    def _upright(self, rod: Rod, offset: float) -> str:
        """The rod cut `offset` from its axis, where a cone's sides are curved."""
        heights, radii = zip(*rod.profile, strict=True)
        levels = np.union1d(heights, np.linspace(heights[0], heights[-1], 40)) if offset > 1e-8 else heights
        cut = zip(levels, np.interp(levels, heights, radii), strict=True)
        edge = [(math.sqrt(radius**2 - offset**2), y) for y, radius in cut if radius >= offset]
        corners = [*edge, *((-half, y) for half, y in reversed(edge))]
        centre = rod.z if self.section.axis == 0 else rod.x
        return "M" + "L".join(f"{self.x(centre + half):.1f} {self.y(y):.1f}" for half, y in corners) + "Z"

    def _beyond_the_cut(self, rod: Rod) -> str:
        """What a section through a rod misses of it: a cone's rims, or its outline off the plane."""
        if self.section.axis != 1:
            return self._upright(rod, 0.0) if self._offset(rod) > 1e-8 else ""
        radii = sorted({radius for _, radius in rod.profile})
        return "".join(self._circle(rod, radius * self.scale) for radius in radii if len(radii) > 1)

    def _circle(self, rod: Rod, radius: float) -> str:
        arc = f"a{radius:.1f} {radius:.1f} 0 1 1"
        start = f"M{self.x(rod.z) - radius:.1f} {self.y(rod.x):.1f}"
        return f"{start}{arc} {2 * round(radius, 1):.1f} 0{arc} {-2 * round(radius, 1):.1f} 0Z"
