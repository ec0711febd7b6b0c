"""What a planar part's strips lie in: one dielectric between two grounds, or a board's layers."""

from collections.abc import Sequence
from dataclasses import dataclass

from emverify.geometry.generators.stackup import Slab, Stackup
from emverify.geometry.model import Box, LinePort, Material, Model
from emverify.geometry.simplifying import simplified
from emverify.geometry.solids.bodies import Body

# Side walls stand this many b from the nearest strip. Their effect falls as exp(-2 pi distance/b), here 1e-4.
WALL_CLEARANCE = 1.5
OPEN_LEAD = 3  # in heights of the board; a solver adds more line beyond each port

Span = tuple[float, float]


@dataclass(frozen=True)
class Substrate:
    """The grounds lie at y = -b/2 and b/2."""

    b: float
    eps_r: float
    loss_tangent: float = 0.0
    thickness: float = 0.0
    z0: float = 50.0

    @property
    def material(self) -> Material:
        return Material(self.eps_r, self.loss_tangent)

    @property
    def heights(self) -> Span:
        """The range of y that the fields fill."""
        return -self.b / 2, self.b / 2

    @property
    def clearance(self) -> float:
        """From a strip to the side of the part."""
        return WALL_CLEARANCE * self.b

    @property
    def lead(self) -> float:
        """How far feeds run on to their ports, where no walls follow them."""
        return 0.0

    def needs_walls(self, strip: Box) -> bool:
        """Off-centre strips launch a wave between the grounds. Walls that follow the feeds keep it cut off."""
        return strip.centre(1) != 0

    def flat_strip(self, x: Span, z: Span, y: float = 0.0) -> Box:
        return Box((x[0], y - self.thickness / 2, z[0]), (x[1], y + self.thickness / 2, z[1]))

    def facing_strips(self, x: Span, z: Span, gap: float) -> tuple[Box, Box]:
        """The upper and the lower."""
        upper = self.flat_strip(x, z, y=(gap + self.thickness) / 2)
        return upper, upper.mirrored(1)

    def enclosure(self, strip: Box, *axes: int) -> Box:
        """The space about a strip, with sides clear of it along `axes`."""
        space = strip.spanning(1, *self.heights)
        for axis in axes:
            space = space.spanning(axis, space.low[axis] - self.clearance, space.high[axis] + self.clearance)
        return space

    def port(self, space: Box, strip: Box, axis: int, side: int, reference: float) -> LinePort:
        """Where `strip` leaves `space` through its low (-1) or high (+1) face along `axis`."""
        at = space.high[axis] if side > 0 else space.low[axis]
        return LinePort(space.spanning(axis, at, at), reference, strip.spanning(axis, at, at), self.z0)

    def model(self, space: Box, strips: Sequence[Box], ports: Sequence[LinePort]) -> Model:
        return Model((space,), tuple(strips), tuple(ports), self.material)


@dataclass(frozen=True, kw_only=True)
class Board(Substrate):
    """The strips lie in the stack-up's copper. An open board has `air` above and beside them."""

    stackup: Stackup
    air: float = 0.0

    @property
    def heights(self) -> Span:
        slabs = self.stackup.slabs
        if self.stackup.is_open:
            return slabs[0].low, max(slabs[-1].high, self.stackup.copper_spans[-1][1]) + self.air
        return slabs[0].low, slabs[-1].high

    @property
    def clearance(self) -> float:
        return self.air if self.stackup.is_open else super().clearance

    @property
    def lead(self) -> float:
        return min(self.air, OPEN_LEAD * self.b)

    def needs_walls(self, strip: Box) -> bool:
        return not self.stackup.is_open and (len(self.stackup.slabs) > 1 or super().needs_walls(strip))

    def flat_strip(self, x: Span, z: Span, y: float = 0.0) -> Box:
        return super().flat_strip(x, z).spanning(1, *self.stackup.copper_spans[-1])

    def facing_strips(self, x: Span, z: Span, gap: float) -> tuple[Box, Box]:
        upper = self.flat_strip(x, z)
        return upper, upper.spanning(1, *self.stackup.copper_spans[0])

    def model(self, space: Box, strips: Sequence[Box], ports: Sequence[LinePort]) -> Model:
        slabs, open_sides = list(self.stackup.slabs), []
        if len(slabs) == 1 and not self.stackup.is_open:
            return Model((space,), tuple(strips), tuple(ports), slabs[0].material)
        if self.stackup.is_open:
            low = slabs.pop().low if slabs[-1].material == Material() else slabs[-1].high
            slabs.append(Slab(low, space.high[1], Material()))
            # The sides with ports are not open: the whole board carries on outward there.
            across = 2 - ports[0].axis
            open_sides = [(1, 1), (across, -1), (across, 1)]
        layers = (Body(space.spanning(1, low, high), material) for low, high, material in slabs)
        bodies = (*layers, *map(Body, strips))
        labels = tuple(
            f"{kind} {n + 1}"
            for kind, each in (("dielectric", slabs), ("strip", strips))
            for n in range(len(each))
        )
        return simplified(
            Model((), (), tuple(ports), bodies=bodies, open_sides=tuple(open_sides), labels=labels)
        )
