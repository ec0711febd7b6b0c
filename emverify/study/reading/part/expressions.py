"""Expressions such as `a/2 + 10 mil`, read once and worked out for each case.

A parser of their own turns them into steps, so that none is run as code.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from emverify.device import Kind
from emverify.devices.checks import LARGEST
from emverify.errors import InputError
from emverify.geometry.solids import Point, point_of, snap
from emverify.study.reading.names import canonical, suggestion
from emverify.study.reading.node import Node
from emverify.study.reading.part.amounts import FUNCTIONS, LARGEST_VALUE, POWERS, Arithmetic, Measured
from emverify.study.reading.shapes import Row
from emverify.study.reading.units import DASHES, kind_of_unit, parse_value, quoted

LONGEST = 1_000  # characters
DEEPEST = 30  # brackets, signs and powers within each other

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""\s*(?: (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
              | (?P<name>{NAME}|[\N{{DEGREE SIGN}}%"])
              | (?P<sign>\*\*|\S) )""",
    re.VERBOSE,
)
_SIGNS = DASHES | str.maketrans("\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DIVISION SIGN}", "**/")
_SPELLINGS = {"**": "^", "\N{GREEK SMALL LETTER PI}": "pi"}
_SUPERSCRIPT = re.compile("[\u00b2\u00b3\u00b9\u2070\u2074-\u207b]+")
_VULGAR_FRACTION = re.compile("[\u00bc-\u00be\u2150-\u215e]")

MOST_TERMS = 100_000  # numbers, names and operators, over all of a part's expressions


class Step(NamedTuple):
    """Puts a `constant` or the value of the name `word` on the stack, or applies `word` to its top `operands`."""

    word: str = ""
    operands: int = 0
    constant: Measured | None = None


@dataclass(frozen=True)
class Expression:
    node: Node
    steps: tuple[Step, ...]

    @property
    def names(self) -> list[str]:
        return [step.word for step in self.steps if step.word and not step.operands]

    def measured(self, known: Mapping[str, Measured], arithmetic: Arithmetic) -> Measured:
        stack: list[Measured] = []
        try:
            for word, count, constant in self.steps:
                if count:
                    stack[-count:] = [arithmetic.result(word, stack[-count:])]
                else:
                    stack.append(constant or known[word])
        except InputError as error:
            raise self.error(str(error)) from None
        return stack[0]

    def value(self, kind: Kind, known: Mapping[str, Measured], arithmetic: Arithmetic) -> float:
        measured = self.measured(known, arithmetic)
        try:
            return arithmetic.value_as(measured, POWERS[kind])
        except InputError as error:
            raise self.error(str(error)) from None

    def error(self, complaint: str) -> InputError:
        return self.node.error(f"{self.node.label}: {quoted(self.node.text())} {complaint}")


def literal(text: str) -> tuple[float, Kind] | None:
    """One number and its unit, in any spelling that the rest of a study allows."""
    for kind in POWERS:
        with suppress(InputError):
            return parse_value(text, kind), kind
    return None


def read_expression(node: Node) -> Expression:
    text = node.text()
    try:
        if len(text) > LONGEST:
            raise InputError(f"is over {LONGEST:,} characters long. Name some of its terms as parameters.")
        if found := literal(text):
            return Expression(node, (_constant(Measured.of(*found)),))
        return Expression(node, _Parser(text).steps())
    except InputError as error:
        raise Expression(node, ()).error(str(error)) from None


def unit_named(word: str) -> Measured | None:
    kind = kind_of_unit(word, POWERS)
    return Measured(0.01) if word == "%" else kind and Measured.of(parse_value(f"1 {word}", kind), kind)


def _constant(measured: Measured) -> Step:
    if not abs(measured.value) <= LARGEST_VALUE:
        raise InputError(f"has a number above {LARGEST_VALUE:g}. Check its exponent.")
    return Step(constant=measured)


class _Token(NamedTuple):
    kind: str | None
    text: str


class _Parser:
    """A recursive-descent parser. Each method reads one level of precedence, and leaves its steps in postfix order."""

    def __init__(self, text: str) -> None:
        if _VULGAR_FRACTION.search(text):
            raise InputError("has a fraction in one character. Write it with decimals.")
        text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", text)).translate(_SIGNS)
        found = ((each.lastgroup, each[0].strip()) for each in _TOKEN.finditer(text))
        self._ahead = [_Token(kind, _SPELLINGS.get(word, word)) for kind, word in found][::-1]
        self._steps: list[Step] = []
        self._depth = 0

    def steps(self) -> tuple[Step, ...]:
        self._sum()
        if self._ahead:
            self._refuse("an operator")
        return tuple(self._steps)

    def _peek(self, distance: int = 0) -> _Token:
        return self._ahead[-1 - distance] if distance < len(self._ahead) else _Token(None, "")

    def _take(self, *signs: str) -> str | None:
        return self._ahead.pop().text if self._peek().text in signs else None

    def _refuse(self, wanted: str) -> NoReturn:
        kind, text = self._peek()
        if kind is None:
            raise InputError(f"ends where {wanted} belongs. Complete it, and check its brackets.")
        fix = "An expression has numbers, units, parameters, + - * / ^, brackets and functions such as sqrt."
        if kind != "sign" or text == "(":
            fix = "Check the unit, or write * for a product."
        elif text == "," and self._peek(1).kind == "number":
            fix = "Write decimals with a point."
        raise InputError(f"has {quoted(text)} where {wanted} belongs. {fix}")

    def _chain(self, signs: str, operand: Callable[[str | None], None]) -> None:
        operand(None)
        while sign := self._take(*signs):
            operand(sign)
            self._steps.append(Step(sign, 2))

    def _sum(self) -> None:
        self._chain("+-", lambda _: self._chain("*/", self._signed))

    def _signed(self, after: str | None) -> None:
        self._depth += 1
        if self._depth > DEEPEST:
            raise InputError(f"is more than {DEEPEST} levels deep. Name some of its terms as parameters.")
        if sign := self._take("+", "-"):
            self._signed(after)
            self._steps += [Step("negate", 1)] * (sign == "-")
        else:
            self._atom(may_be_fraction=after not in ("/", "^"))
            if self._take("^"):
                self._signed("^")
                self._steps.append(Step("^", 2))
        self._depth -= 1

    def _atom(self, *, may_be_fraction: bool) -> None:
        kind, text = self._peek()
        if kind == "number":
            value = float(self._ahead.pop().text)
            if may_be_fraction and text.isdigit() and self._is_at_denominator():
                self._ahead.pop()
                value /= float(self._ahead.pop().text)
            self._steps.append(_constant(Measured(value)))
            self._unit()
        elif self._take("("):
            self._sum()
            self._close()
            self._unit()
        elif re.fullmatch(NAME, text):
            self._ahead.pop()
            if self._take("("):
                self._call(canonical(text))
            else:
                self._steps.append(Step(text))
        else:
            self._refuse("a value")

    def _is_at_denominator(self) -> bool:
        """Whether the next tokens end a fraction such as `3/8 in`, whose unit belongs to the whole fraction."""
        slash, number, unit = (self._peek(distance).text for distance in range(3))
        is_length = kind_of_unit(unit, ["length"]) is not None
        return slash == "/" and number.isdigit() and float(number) > 0 and is_length

    def _unit(self) -> None:
        if self._peek().kind == "name" and (unit := unit_named(self._peek().text)):
            self._ahead.pop()
            self._steps += [Step(constant=unit), Step("*", 2)]

    def _close(self) -> None:
        if not self._take(")"):
            self._refuse("a closing bracket")

    def _call(self, name: str) -> None:
        if name not in FUNCTIONS:
            raise InputError(f"calls {quoted(name)}, which is no function. {suggestion(name, FUNCTIONS)}")
        count = 0
        while not count or self._take(","):
            self._sum()
            count += 1
        self._close()
        wanted = FUNCTIONS[name].arguments
        if count != wanted if wanted else count < 2:
            raise InputError(
                f"gives {name} {count} value{'s' * (count > 1)}. Give it {wanted or '2 or more'}, with a "
                "point for decimals."
            )
        self._steps.append(Step(name, count))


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
