"""A board as a shop sees it, found from a Model's solids: its edge, its copper, its laminates and its holes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from emverify.geometry.generators.stackup import Stackup
from emverify.geometry.materials import Material
from emverify.geometry.model import Model
from emverify.geometry.pose import FLAT
from emverify.geometry.solids import Box
from emverify.geometry.solids.kernel import Shape, area, flat_axis, occ, together, touches, volume
from emverify.geometry.views.sections import lying_in, section
from emverify.shop.outlines import Circle, Patch, patches
from emverify.shop.shapes import MM, hollowed, levels, merged, number, step_along

AIR = Material()
THICKEST_FOIL = 0.22  # the thickest metal that counts as copper foil: a little over 6 oz


@dataclass(frozen=True, order=True)
class Slab:
    """The space between two parallel planes, from `low` to `high` along `axis`."""

    axis: int
    low: float
    high: float

    @staticmethod
    def of(box: Box, axis: int) -> Slab:
        return Slab(axis, round(box.low[axis] * MM, 6), round(box.high[axis] * MM, 6))

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def thickness(self) -> float:
        return round(self.high - self.low, 6)

    @property
    def place(self) -> str:
        """Such as "y = 0 to 0.035"."""
        return f"{'xyz'[self.axis]} = {' to '.join(dict.fromkeys(map(number, (self.low, self.high))))}"

    def holds(self, other: Slab) -> bool:
        return self.axis == other.axis and self.low <= other.low and other.high <= self.high


@dataclass(frozen=True)
class Copper:
    name: str
    slab: Slab
    patches: tuple[Patch, ...]

    @property
    def is_flat(self) -> bool:
        return self.slab.axis == 1


@dataclass(frozen=True, order=True)
class Drill:
    slab: Slab
    is_plated: bool
    circle: Circle

    def disc(self, y: float) -> Shape:
        x, z = self.circle.centre
        return occ().Face(occ().Wire([occ().Circle(occ().Pnt(x, y, z), occ().Y, self.circle.radius)]))


@dataclass(frozen=True)
class Board:
    """A Model seen as a board, whose grounds are the Model's lowest and highest faces.

    A Model does not show where two laminates of one material meet, so that comes from `stackup`, if the study has
    one.
    """

    model: Model
    stackup: Stackup | None = None

    @cached_property
    def substrate(self) -> list[Shape]:
        """The solid dielectrics, or the air if there are none."""
        filled = self.model.regions.filled
        return [shape for material, shape in filled.items() if material != AIR] or [filled[AIR]]

    @cached_property
    def profile(self) -> tuple[Patch, ...]:
        """The board's edge and its cut-outs."""
        return patches(self.footprint, 1)

    @cached_property
    def metal(self) -> Shape:
        """The metal within the board's edge, except sheets of no thickness."""
        whole = Slab.of(self.model.bounds, 1)
        floors = (face.Move(step_along(1, whole.low)) for face in self.footprint)
        blocks = (occ().Prism(face, step_along(1, whole.thickness)) for face in floors)
        return hollowed(blocks, list(self.model.regions.filled.values()), sum(map(volume, self.substrate)))

    @cached_property
    def copper(self) -> tuple[Copper, ...]:
        """The flat copper layers from the bottom, and then each plane in which strips stand on edge."""
        drawn = [(slab, faces) for slab in self._copper_slabs if (faces := self._copper_in(slab))]
        return tuple(
            Copper(f"copper_{count}", slab, patches(faces, slab.axis))
            for count, (slab, faces) in enumerate(drawn, 1)
        )

    @cached_property
    def layers(self) -> tuple[tuple[Slab, Material], ...]:
        """The dielectric layers from the bottom. Copper is pressed into them, and takes no height of its own."""
        whole = self.model.bounds
        boxes = [
            whole,
            *(each.solid.bounds for each in self.model.sequence if each.material not in (None, AIR)),
        ]
        slabs = [Slab.of(room, 1) for room in boxes if _plan_area(room) > _plan_area(whole) / 4]
        slabs = [
            slab for slab in slabs if not any(each.slab.holds(slab) for each in self.copper)
        ]  # mere gaps in it
        joints = {end for slab in (*slabs, *self.named_layers) for end in (slab.low, slab.high)}
        fillings = [(slab, self._filling(slab)) for slab in self._slices]
        joints |= {slab.high for (slab, below), (_, above) in pairwise(fillings) if below != above}
        for slab in (each.slab for each in self.copper if each.is_flat):
            if not any(slab.low <= joint <= slab.high for joint in joints):
                # Put the joint on the copper's side that faces the board's middle, as on a double-sided core.
                above = round(slab.middle - Slab.of(whole, 1).middle, 5)
                joints.add(slab.middle if not above else slab.low if above > 0 else slab.high)
        layers = (Slab(1, low, high) for low, high in pairwise(sorted(joints)) if high - low > 1e-5)
        return tuple((slab, self._filling(slab)) for slab in layers)

    @cached_property
    def named_layers(self) -> dict[Slab, str]:
        """The study's own dielectric layers."""
        if not (stackup := self.stackup):
            return {}
        spans = {layer.name: stackup.spans[layer.name] for layer in stackup.layers if layer.material}
        return {Slab.of(self.model.bounds.spanning(1, *span), 1): name for name, span in spans.items()}

    @cached_property
    def grounds(self) -> dict[str, float]:
        """The height of each ground that is copper on the board. One beyond a layer of air is a housing's."""
        (lowest, below), (highest, above) = self.layers[0], self.layers[-1]
        faces = (("ground_bottom", -1, lowest.low, below), ("ground_top", 1, highest.high, above))
        return {
            name: y
            for name, end, y, material in faces
            if material != AIR and (1, end) not in self.model.open_sides
        }

    @cached_property
    def drills(self) -> tuple[Drill, ...]:
        """Round holes along y. Those that the Model fills with metal are plated."""
        found: list[Drill] = []
        for slab in self._bare_slices:
            holes = [hole for patch in patches(self._substrate_at(slab.middle), 1) for hole in patch.holes]
            for circle in filter(None, (hole.circle for hole in holes)):
                point = np.insert(circle.centre, 1, slab.middle)
                is_plated = not touches(self.model.regions.space, point)
                below = [
                    each for each in found if each.circle.matches(circle) and each.is_plated == is_plated
                ]
                low = slab.low
                if below and not any(below[-1].slab.high <= each.low < low for each in self._bare_slices):
                    low = below[-1].slab.low
                    found.remove(below[-1])
                found.append(Drill(Slab(1, low, slab.high), is_plated, circle))
        return tuple(sorted(found))

    @cached_property
    def has_other_metal(self) -> bool:
        """True if there is more than flat copper and plated holes, such as a post or a step in the housing."""
        for slab in self._bare_slices:
            vias = [each for each in self.drills if each.is_plated and each.slab.holds(slab)]
            drilled = sum(math.pi * via.circle.radius**2 for via in vias)
            if area(together(section(self.metal, 1, slab.middle))) > drilled * 1.001 + 1e-6:
                return True
        return False

    @cached_property
    def _slices(self) -> list[Slab]:
        return [Slab(1, *ends) for ends in pairwise(levels(self.model.regions.filled.values(), 1))]

    @cached_property
    def _bare_slices(self) -> list[Slab]:
        return [slab for slab in self._slices if not any(each.holds(slab) for each in self._copper_slabs)]

    def _filling(self, slab: Slab) -> Material:
        filled = self.model.regions.filled
        return max(filled, key=lambda each: area(together(section(filled[each], 1, slab.middle))))

    def _substrate_at(self, y: float) -> list[Shape]:
        return merged((face for shape in self.substrate for face in section(shape, 1, y)), 1)

    @cached_property
    def footprint(self) -> list[Shape]:
        """The faces of the board's outline, moved to y = 0, with no drilled holes."""
        heights = (slab.middle for slab in self._slices)
        faces = [face.Move(step_along(1, -y)) for y in heights for face in self._substrate_at(y)]
        return merged([*faces, *(drill.disc(0) for drill in self.drills)], 1)

    @cached_property
    def _copper_slabs(self) -> list[Slab]:
        model, slabs = self.model, set()
        for port in model.ports:
            (strip,), across = port.conductors, 2 - port.axis
            slabs.add(Slab.of(strip, across if strip.size(1) > FLAT * strip.size(across) else 1))
        strip_thicknesses = {slab.thickness for slab in slabs}
        axes = (0, 2, 1) if any(slab.axis != 1 for slab in slabs) else (1,)
        for box in (body.solid.bounds for body in model.sequence if not body.material and not body.is_sheet):
            slab = Slab.of(box, min(axes, key=box.size))
            is_foil = slab.thickness in strip_thicknesses or slab.thickness < min(
                THICKEST_FOIL, *_widths(box, slab.axis)
            )
            if is_foil and box.enters(model.bounds):
                slabs.add(slab)
        for sheet in model.regions.sheets:
            if (axis := flat_axis(sheet)) is not None:
                at = round(sheet.center[axis], 6) + 0.0
                slabs.add(Slab(axis, at, at))
        return sorted(slabs, key=lambda slab: (slab.axis != 1, slab))

    def _copper_in(self, slab: Slab) -> list[Shape]:
        if slab.thickness:
            return merged(section(self.metal, slab.axis, slab.middle), slab.axis)
        sheets = lying_in(self.model.regions.sheets, slab.axis, slab.low)
        vias = [each.disc(slab.low) for each in self.drills if each.is_plated and each.slab.holds(slab)]
        return merged(sheets + vias, slab.axis)


def _plan_area(box: Box) -> float:
    return box.size(0) * box.size(2)


def _widths(box: Box, axis: int) -> list[float]:
    return [box.size(other) * MM for other in range(3) if other != axis]
