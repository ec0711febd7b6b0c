"""What is to be made from a Model: a board, a block of metal, or a board in a housing."""

import math
from dataclasses import dataclass
from functools import cached_property

from emverify.geometry.generators.stackup import Stackup
from emverify.geometry.materials import Material
from emverify.geometry.model import Model
from emverify.geometry.solids.kernel import MILLIMETRE, Shape, volume
from emverify.shop.board import AIR, Board
from emverify.shop.leads import is_strip, side_of, with_leads
from emverify.shop.shapes import MM, box_around, hollowed

THINNEST_WALL = 3
WALL_FRACTION = 1 / 8  # the outer wall's thickness, as a fraction of the largest port's narrow side


@dataclass(frozen=True)
class Piece:
    solved: Model
    stackup: Stackup | None = None
    up: int = 1  # the study's axis that was turned to lie along y in `solved`

    @cached_property
    def is_board(self) -> bool:
        return all(port.axis != 1 and is_strip(self.solved, port) for port in self.solved.ports)

    @cached_property
    def wall(self) -> float:
        narrow = max(min(map(port.aperture.size, port.across)) for port in self.solved.ports) * MM
        return max(THINNEST_WALL, math.ceil(narrow * WALL_FRACTION - 1e-6))

    @cached_property
    def lead(self) -> float:
        """The least length of plain guide or line at each port. A strip's field ends within the board's thickness."""
        if not self.is_board:
            return self.wall
        boxes = [box_around(shape) for shape in Board(self.solved).substrate]
        return math.ceil((max(box.high[1] for box in boxes) - min(box.low[1] for box in boxes)) * MM - 1e-6)

    @cached_property
    def model(self) -> Model:
        """The solved Model, with its feeds extended so that the ports lie on the outside of the piece."""
        return with_leads(self.solved, self.lead / MM, walled=not self.is_board)

    @cached_property
    def board(self) -> Board | None:
        return Board(self.model, self.stackup) if self.is_board else None

    @cached_property
    def dielectrics(self) -> dict[Material, Shape]:
        return {material: shape for material, shape in self.model.regions.filled.items() if material != AIR}

    @cached_property
    def body(self) -> Shape:
        """The metal block around the cavities, with its posts and irises. None for a board that needs no housing."""
        if self.board and self.dielectrics and not self.board.has_other_metal:
            return None
        model, block = self.model, self.model.bounds
        unwalled = {*model.open_sides, *(side_of(model, port) for port in model.ports)}
        for axis in range(3):
            below, above = (((axis, end) not in unwalled) * self.wall / MM for end in (-1, 1))
            block = block.spanning(axis, block.low[axis] - below, block.high[axis] + above)
        cavities = list(model.regions.filled.values())
        return hollowed([block.shape(MILLIMETRE)], cavities, sum(map(volume, cavities)))
