"""Arithmetic on numbers that know their dimension."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from emverify.device import Kind
from emverify.errors import InputError
from emverify.geometry.constants import C0

LARGEST_VALUE = 1e30  # the largest intermediate value, in SI units


class Powers(NamedTuple):
    length: float = 0
    frequency: float = 0
    impedance: float = 0
    angle: float = 0

    def times(self, other: "Powers", exponent: float = 1) -> "Powers":
        *powers, angle = (round(one + exponent * two, 9) for one, two in zip(self, other, strict=True))
        return Powers(*powers, 0 if any(powers) else angle)  # type: ignore[call-arg]  # an arc is a length


PLAIN = Powers()
POWERS: dict[Kind, Powers] = {
    "number": PLAIN,
    "length": Powers(length=1),
    "frequency": Powers(frequency=1),
    "impedance": Powers(impedance=1),
    "angle": Powers(angle=1),
    "decibel": PLAIN,
}
_NOUNS = {
    PLAIN: "a plain number",
    POWERS["length"]: "a length",
    POWERS["frequency"]: "a frequency",
    POWERS["impedance"]: "an impedance",
    POWERS["angle"]: "an angle",
    Powers(length=2): "an area",
    Powers(length=3): "a volume",
    Powers(length=-1): "one over a length",
}


class Measured(NamedTuple):
    """A number with its dimension, in SI units, with angles in radians."""

    value: float
    powers: Powers = PLAIN

    @staticmethod
    def of(value: float, kind: Kind) -> "Measured":
        """From a parameter's value, in which an angle is in degrees."""
        return Measured(math.radians(value) if kind == "angle" else float(value), POWERS[kind])

    @property
    def kind(self) -> Kind | None:
        return next((kind for kind, powers in POWERS.items() if powers == self.powers), None)

    @property
    def noun(self) -> str:
        named = (f"{name}^{power:g}" for name, power in self.powers._asdict().items() if power)
        return _NOUNS.get(self.powers) or f"a {' times '.join(named)}"


CONSTANTS = {"pi": Measured(math.pi), "c0": Measured(C0, Powers(length=1, frequency=1))}


@dataclass(frozen=True)
class Arithmetic:
    """Operations that check dimensions. `unit` is the length in metres that a bare number stands for, if any."""

    unit: float | None

    def result(self, operation: str, operands: list[Measured]) -> Measured:
        try:
            result = (OPERATORS.get(operation) or FUNCTIONS[operation].apply)(self, *operands)
        except ZeroDivisionError:
            raise InputError("divides by zero. Check the values in it.") from None
        except ValueError:
            values = " and ".join(f"{each.value:g}" for each in operands)
            raise InputError(
                f"has no real value: {operation} cannot take {values}. Check the values in it."
            ) from None
        except OverflowError:
            result = Measured(math.inf)
        if not abs(result.value) <= LARGEST_VALUE:
            raise InputError(f"comes to more than {LARGEST_VALUE:g}. Check its powers and its units.")
        return result

    def value_as(self, given: Measured, powers: Powers) -> float:
        """The value in the dimension `powers`.

        A plain number may stand for a length in `unit`, for radians or for ohms.
        """
        if given.powers == powers or given == Measured(0):
            return given.value
        if given.powers == PLAIN and powers == Powers(length=powers.length):
            if self.unit is None:
                raise InputError(
                    "has a bare number where a length belongs. Give it a unit, or add `unit: mm` to the part."
                )
            return given.value * math.pow(self.unit, powers.length)
        if given.powers == PLAIN and powers == POWERS["angle"]:
            if abs(given.value) > math.pi and (2 * given.value).is_integer():
                raise InputError(
                    f"takes {given.value:g} as an angle, which without a unit is in radians. Give it in deg."
                )
            return given.value
        if given.powers == PLAIN and powers == POWERS["impedance"]:
            return given.value
        raise InputError(
            f"has {given.noun} where {Measured(0, powers).noun} belongs. Check its units and its brackets."
        )

    def alike(self, *operands: Measured) -> tuple[list[float], Powers]:
        """The operands' values in one common dimension, which is that of the first operand that has any."""
        powers = next((each.powers for each in operands if each.powers != PLAIN), PLAIN)
        return [self.value_as(each, powers) for each in operands], powers


Operation = Callable[..., Measured]  # of an Arithmetic and the operands


def _of_alike(function: Callable[..., float], gives: Powers | None = None) -> Operation:
    def apply(arithmetic: Arithmetic, *operands: Measured) -> Measured:
        values, powers = arithmetic.alike(*operands)
        return Measured(function(*values), gives or powers)

    return apply


def _of_one(function: Callable[[float], float], takes: Powers = PLAIN, gives: Powers = PLAIN) -> Operation:
    return lambda arithmetic, operand: Measured(function(arithmetic.value_as(operand, takes)), gives)


def _powers_of_product(one: Measured, other: Measured, exponent: int) -> Powers:
    if {one.powers, other.powers} == {PLAIN, POWERS["angle"]}:
        factor = (one if one.powers == PLAIN else other).value
        if any(math.isclose(factor, each) for each in (180, math.pi / 180, 180 / math.pi)):
            raise InputError("converts an angle that has a unit already. Leave out pi/180.")
    return one.powers.times(other.powers, exponent)


def _power(arithmetic: Arithmetic, base: Measured, exponent: Measured) -> Measured:
    power = arithmetic.value_as(exponent, PLAIN)
    return Measured(math.pow(base.value, power), PLAIN.times(base.powers, power))


def _root(_: Arithmetic, operand: Measured) -> Measured:
    return Measured(math.sqrt(operand.value), PLAIN.times(operand.powers, 0.5))


def _tangent(angle: float) -> float:
    """The tangent, made infinite at a right angle, where rounding would leave it finite."""
    return math.tan(angle) if abs(math.cos(angle)) > 1e-12 else math.inf


def _whole(function: Callable[[float], int]) -> Operation:
    """A rounding function that takes a ratio such as 0.3 mm / 0.1 mm as the whole number it is meant to be."""
    return _of_one(lambda value: float(function(round(value, 9))))


class Function(NamedTuple):
    apply: Operation
    arguments: int | None = 1  # None for two or more


_ANGLE = POWERS["angle"]
OPERATORS: dict[str, Operation] = {
    "+": _of_alike(lambda one, other: one + other),
    "-": _of_alike(lambda one, other: one - other),
    "*": lambda _, one, other: Measured(one.value * other.value, _powers_of_product(one, other, 1)),
    "/": lambda _, one, other: Measured(one.value / other.value, _powers_of_product(one, other, -1)),
    "^": _power,
    "negate": _of_alike(lambda value: -value),
}
FUNCTIONS = {
    "sqrt": Function(_root),
    "pow": Function(_power, 2),
    "abs": Function(_of_alike(abs)),
    "min": Function(_of_alike(min), None),
    "max": Function(_of_alike(max), None),
    "hypot": Function(_of_alike(math.hypot), None),
    "sin": Function(_of_one(math.sin, takes=_ANGLE)),
    "cos": Function(_of_one(math.cos, takes=_ANGLE)),
    "tan": Function(_of_one(_tangent, takes=_ANGLE)),
    "asin": Function(_of_one(math.asin, gives=_ANGLE)),
    "acos": Function(_of_one(math.acos, gives=_ANGLE)),
    "atan": Function(_of_one(math.atan, gives=_ANGLE)),
    "atan2": Function(_of_alike(math.atan2, gives=_ANGLE), 2),
    "radians": Function(lambda _, angle: _degrees_given(angle)),
    "exp": Function(_of_one(math.exp)),
    "ln": Function(_of_one(math.log)),
    "log": Function(_of_one(math.log)),
    "log10": Function(_of_one(math.log10)),
    "sinh": Function(_of_one(math.sinh)),
    "cosh": Function(_of_one(math.cosh)),
    "tanh": Function(_of_one(math.tanh)),
    "floor": Function(_whole(math.floor)),
    "ceil": Function(_whole(math.ceil)),
    "round": Function(_whole(lambda value: int(value + math.copysign(0.5, value)))),
}


def _degrees_given(angle: Measured) -> Measured:
    if angle.powers not in (PLAIN, _ANGLE):
        raise InputError(f"has {angle.noun} where an angle belongs. Check its units and its brackets.")
    return angle if angle.powers == _ANGLE else Measured.of(angle.value, "angle")
