"""Numbers with units, as people type them.

Scaling is decimal, so that `8 cm` and `80 mm` are the same float and share their solver jobs. Pint does not
promise that, and loading it takes most of the second in which a bad study is to be refused.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from emverify.errors import InputError

K = TypeVar("K", bound=str)


class _Measure(NamedTuple):
    noun: str
    advice: str
    # By case-folded unit, but with a capital M for mega if milli is in use too. "" where the unit may be left out.
    scales: dict[str, Decimal]


def _scales(*rows: tuple[str, str]) -> dict[str, Decimal]:
    return {unit: Decimal(scale) for units, scale in rows for unit in units.split("|")}


def _metres(prefix: str) -> str:
    return "|".join(prefix + word for word in ("metre", "metres", "meter", "meters"))


_MEASURES = {
    "length": _Measure(
        "a length",
        "mm, cm, m, um, in or mil",
        _scales(
            (f"m|{_metres('')}", "1"),
            (f"cm|{_metres('centi')}", "1e-2"),
            (f"mm|{_metres('milli')}", "1e-3"),
            (f"um|\N{GREEK SMALL LETTER MU}m|micron|microns|{_metres('micro')}", "1e-6"),
            ("nm", "1e-9"),
            ('in|in.|inch|inches|"|\u201d|\u2032\u2032', "0.0254"),
            ("mil|mils|thou", "0.0000254"),
            ("oz|ounce|ounces", "0.000035"),  # of copper on a square foot
        ),
    ),
    "frequency": _Measure(
        "a frequency",
        "GHz, MHz, kHz or Hz",
        _scales(("hz", "1"), ("khz", "1e3"), ("mhz", "1e6"), ("ghz", "1e9"), ("thz", "1e12")),
    ),
    "decibel": _Measure("a level", "dB", _scales(("|db", "1"))),
    "impedance": _Measure("an impedance", "ohm", _scales(("|ohm|ohms|\N{GREEK SMALL LETTER OMEGA}", "1"))),
    "angle": _Measure(
        "an angle",
        "deg",
        _scales(("|deg|degree|degrees|\N{DEGREE SIGN}|o", "1"), ("rad", repr(180 / math.pi))),
    ),
    "conductivity": _Measure(
        "a conductivity",
        "S/m or MS/m",
        _scales(
            ("|s/m|siemens/m|mho/m", "1"), ("ms/m", "1e-3"), ("ks/m", "1e3"), ("Ms/m", "1e6"), ("s/cm", "100")
        ),
    ),
    "power": _Measure(
        "a power",
        "W, kW or MW",
        _scales(("w|watt|watts", "1"), ("mw", "1e-3"), ("kw", "1e3"), ("Mw", "1e6"), ("gw", "1e9")),
    ),
    "field": _Measure(
        "a field strength",
        "V/m, kV/mm or kV/cm",
        _scales(("v/m", "1"), ("v/cm", "100"), ("v/mm|kv/m", "1e3"), ("kv/cm", "1e5"), ("kv/mm|Mv/m", "1e6")),
    ),
    "time": _Measure(
        "a time",
        "s, min or h",
        _scales(
            ("s|sec|secs|second|seconds", "1"), ("min|mins|minute|minutes", "60"), ("h|hr|hour|hours", "3600")
        ),
    ),
    "fraction": _Measure("a fraction", "no unit, or %", _scales(("", "1"), ("%", "0.01"))),
    "percent": _Measure("a percentage", "%", _scales(("%", "0.01"))),
    "number": _Measure("a plain number", "no unit", _scales(("", "1"))),
    "count": _Measure("a whole number", "no unit", _scales(("", "1"))),
}
_SHOWN = {
    "length": "mm",
    "frequency": "GHz",
    "decibel": "dB",
    "impedance": "ohm",
    "angle": "deg",
    "percent": "%",
    "conductivity": "S/m",
    "power": "W",
    "field": "V/m",
}
DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_VALUE = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[0-9]{1,3}(?:[ _'][0-9]{3})+(?:[.,][0-9]*)?|[0-9]+[.,]?[0-9]*|[.,][0-9]+)"
    r"(?P<exponent>[eE][+-]?[0-9]{1,3})? ?(?P<unit>[^0-9.,]\D*|)"
)
_LONGEST = 100  # characters


def parse_value(text: str, kind: str) -> Any:
    """The value in SI units: an int for a "count", else a float. Decibels and degrees stay as they are."""
    value = parse_exact(text, kind)
    return int(value) if kind == "count" else float(value) + 0.0


def parse_exact(text: str, kind: str) -> Decimal:
    measure, shown = _MEASURES[kind], quoted(text)
    # Compatibility forms cover both micro signs, the ohm sign, odd spaces and full-width digits.
    plain = " ".join(unicodedata.normalize("NFKC", text).translate(DASHES).split())
    has_superscript = any(each.isdigit() and not each.isdecimal() for each in text)
    match = None if len(plain) > _LONGEST or has_superscript else _VALUE.fullmatch(plain)
    if not match:
        raise InputError(f"{shown} is not {measure.noun}. Write one value, such as {example_of(kind)}.")
    digits, unit = match["digits"], _unit(re.sub(" ?/ ?", "/", match["unit"]), measure, shown)
    if re.fullmatch(r"[1-9][0-9]*,[0-9]{3}", digits):
        raise InputError(
            f"{shown} is ambiguous: the comma may mark decimals or thousands. "
            f"Write {plain.replace(',', '.')} or {plain.replace(',', '')}."
        )
    if unit not in measure.scales:
        if not unit:
            raise InputError(f"{shown} has no unit. Add one: {measure.advice}.")
        raise InputError(f"{shown} is not {measure.noun}. Write it with {measure.advice}.")
    number = match["sign"] + re.sub("[ _']", "", digits).replace(",", ".") + (match["exponent"] or "")
    value = Decimal(number) * measure.scales[unit]
    if value and not 1e-100 < abs(value) < 1e100:
        raise InputError(f"{shown} is out of all range. Check its exponent.")
    if kind == "count" and value != int(value):
        raise InputError(f"{shown} is not a whole number. Round it.")
    return value


def _unit(written: str, measure: _Measure, shown: str) -> str:
    """The unit as `measure.scales` spells it. Letter case is free, except where it tells milli from mega."""
    unit = written.casefold()
    if written.startswith("M") and unit.capitalize() in measure.scales:
        return unit.capitalize()
    if written.islower() and unit in measure.scales and unit.capitalize() in measure.scales:
        base = unit[1:].capitalize()
        raise InputError(f"{shown} is ambiguous. Write M{base} for mega, or m{base} for milli.")
    if unit == "mhz" and written.startswith("mH"):
        raise InputError(f"{shown} is in millihertz. Write MHz for megahertz.")
    return unit


def format_value(value: Any, kind: str, digits: int | None = None) -> str:
    """Text such as "18 mm", which reads back as exactly `value` unless it is rounded to `digits` figures."""
    if isinstance(value, str):
        return value
    if isinstance(value, tuple | list):
        return f"[{', '.join(format_value(each, kind, digits) for each in value)}]"
    unit = "MHz" if kind == "frequency" and abs(value) < 1e9 else _SHOWN.get(kind, "")
    exact = Decimal(repr(float(value) + 0.0) if digits is None else f"{value:.{digits}g}")
    number = (exact / _MEASURES[kind].scales[unit.casefold()]).normalize()
    return f"{number:{'f' if -7 < number.adjusted() < 7 else 'e'}} {unit}".rstrip()


def format_frequency(frequency: float, digits: int | None = None) -> str:
    return format_value(frequency, "frequency", digits)


def example_of(kind: str) -> str:
    if kind == "conductivity":
        return "5.8e7 S/m"
    return f"12.5 {_SHOWN[kind]}" if kind in _SHOWN else "2" if kind == "count" else "0.25"


def kind_of_unit(unit: str, kinds: Iterable[K]) -> K | None:
    """The first of `kinds` that has this unit."""
    spelling = unicodedata.normalize("NFKC", unit).casefold()
    return next((kind for kind in kinds if spelling and spelling in _MEASURES[kind].scales), None)


def needs_unit(kind: str) -> bool:
    return kind in _MEASURES and "" not in _MEASURES[kind].scales


def quoted(text: str) -> str:
    """A user's text, fit to stand in a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
