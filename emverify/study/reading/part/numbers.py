"""The numbers of a part's solids and ports, which are read once and worked out for each case."""

from collections.abc import Mapping
from dataclasses import dataclass

from emverify.device import Kind
from emverify.devices.checks import LARGEST
from emverify.geometry.solids import Point, point_of, snap
from emverify.study.reading.node import Node
from emverify.study.reading.part.amounts import Arithmetic, Measured
from emverify.study.reading.part.expressions import Expression, read_expression
from emverify.study.reading.shapes import Row

MOST_TERMS = 100_000  # numbers, names and operators, over all of a part's expressions


class Expressions:
    """Reads expressions, and keeps them all."""

    def __init__(self) -> None:
        self.all: list[Expression] = []
        self.terms = 0

    def one(self, node: Node) -> Expression:
        self.all.append(read_expression(node))
        self.terms += len(self.all[-1].steps)
        if self.terms > MOST_TERMS:
            raise node.error(f"the part's expressions have over {MOST_TERMS:,} terms in all. Use a CAD file.")
        return self.all[-1]

    def row(self, shape: Row, node: Node) -> list[Expression]:
        return [self.one(item) for item in shape.items(node)]


@dataclass(frozen=True)
class Numbers:
    """What expressions come to in one case."""

    known: Mapping[str, Measured]
    arithmetic: Arithmetic

    def value(self, expression: Expression, kind: Kind) -> float:
        return expression.value(kind, self.known, self.arithmetic)

    def length(self, expression: Expression) -> float:
        if abs(length := self.value(expression, "length")) > LARGEST:
            raise expression.error(
                f"comes to {length:g} m, but a part ends within {LARGEST:g} m. Check its unit."
            )
        return snap(length)

    def point(self, coordinates: list[Expression]) -> Point:
        return point_of(map(self.length, coordinates))
