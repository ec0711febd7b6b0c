"""Limits, values and parameters in words, for the report, the terminal and the output files."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

from emverify.analysis.frequencies import frequency_unit
from emverify.analysis.limits.limit import DIFFERENCES, Limit, entry_of
from emverify.analysis.limits.outcome import Check
from emverify.device import Kind, Values
from emverify.study import Study

MINUS = "\N{MINUS SIGN}"
# A published figure's verdict, in words.
FINDINGS = {"pass": "reproduced", "fail": "not reproduced", "inconclusive": "undecided"}
_FINEST_PLACE = -9
ROUNDING_NULL = 250.0  # a null deeper than this many dB is only rounding error, so its bar is open-ended
NO_BOUND = 1.0  # no passive part has a larger |S|, so such a bound on its error says nothing
_LOPSIDED = 1.1  # the ratio of a bar's two sides above which both are printed

_UNITS: dict[Kind, tuple[float, str]] = {
    "length": (1e-3, "mm"),
    "frequency": (1e9, "GHz"),
    "decibel": (1.0, "dB"),
    "impedance": (1.0, "ohm"),
    "angle": (1.0, "deg"),
}


def describe_limit(limit: Limit) -> str:
    """The whole limit: "VSWR at most 1.2 from 2.63 to 2.73 GHz"."""
    return f"{describe_quantity(limit)} {describe_requirement(limit)} {describe_where(limit)}"


def describe_quantity(limit: Limit) -> str:
    """What is limited: "VSWR", "S21", "return loss (port 3)"."""
    name = limit.quantity
    name = name.upper() if name == "vswr" or entry_of(name) else name.replace("_", " ")
    return name if limit.port is None else f"{name} (port {limit.port})"


def describe_requirement(limit: Limit) -> str:
    """What is asked of it: "at least 15 dB", "1.01 to 1.03"."""
    limit = limit.as_shown()
    ends = [_text(_decimal(end).normalize()) for end in (limit.min, limit.max) if end is not None]
    word = "at most " if limit.min is None else "at least " if limit.max is None else ""
    return word + with_unit(" to ".join(ends), limit.unit)


def describe_where(limit: Limit) -> str:
    """Where it applies: "at 2.68 GHz", "from 2.63 to 2.73 GHz", "over the whole band"."""
    if limit.at is not None:
        return f"at {describe_frequency(limit.at, digits=10)}"
    if limit.band is None:
        return "over the whole band"
    hertz, unit = frequency_unit(limit.band[1])
    return f"from {limit.band[0] / hertz:.10g} to {limit.band[1] / hertz:.10g} {unit}"


def describe_value(check: Check) -> str:
    """The value and its error bar, rounded outward so that the printed bar holds the true one.

    A bar with an open end, as for an S below the error floor, gives only its other end: "at least 46 dB".
    """
    check = check.as_shown()
    value, low, high, unit = check.value, check.low, check.high, check.limit.unit
    if is_undetermined(check):
        return "undetermined"
    if math.isinf(low) and low == high:
        return "infinite" if low > 0 else with_unit(f"{MINUS}\N{INFINITY}", unit)
    if unit == "dB" and min(abs(low), abs(high)) > ROUNDING_NULL and low != high:
        low, high = (low, math.inf) if low > 0 else (-math.inf, high)
    if high == math.inf:
        return f"at least {_single(low, check.limit, ROUND_FLOOR, digits=3)}"
    if low == -math.inf:
        return f"at most {_single(high, check.limit, ROUND_CEILING, digits=3)}"
    if _decimal(low) == _decimal(high):
        return _single(value, check.limit, ROUND_HALF_EVEN, digits=4)
    return describe_interval(value, low, high, unit, _ends(check.limit))


def is_undetermined(check: Check) -> bool:
    """Whether the error bar covers every value that a passive part could have, so that it says nothing."""
    quantity, low, high = check.limit.quantity, check.low, check.high
    if any(map(math.isnan, (check.value, low, high))) or (low, high) == (-math.inf, math.inf):
        return True
    if check.verdict != "inconclusive" or quantity == "directivity":
        return False
    if quantity == "phase_difference":
        return high - low >= 360 - 1e-9
    if quantity in DIFFERENCES:
        return low <= 0 and high >= NO_BOUND
    if entry_of(quantity):
        return low == -math.inf and high >= 0
    return high == math.inf and low <= (1 if quantity == "vswr" else 0)


def known_margin(check: Check) -> float:
    """The margin to the limit. Below the error floor the value means nothing, so the bar's finite end is used."""
    limit = check.limit
    if is_undetermined(check):
        return math.nan
    if limit.needs_power and check.verdict == "inconclusive" and math.isinf(check.high):
        return math.nan
    if math.isinf(check.low) == math.isinf(check.high):
        return check.margin
    end = check.low if math.isinf(check.high) else check.high
    if limit.max is not None and (limit.min is None or math.isinf(check.high)):
        return limit.max - end
    return math.inf if limit.min is None else end - limit.min


def describe_known_margin(check: Check) -> str:
    """The margin, or a bound on it where the value is below the error floor: "≥ +3.9 dB"."""
    check = check.as_shown()
    text = describe_margin(known_margin(check), check.limit.unit)
    if math.isnan(known_margin(check)) or math.isinf(check.low) == math.isinf(check.high):
        return text
    beyond = check.limit.max if math.isinf(check.high) else check.limit.min
    return f"{'≥' if beyond is None else '≤'} {text}"


def describe_interval(
    value: float, low: float, high: float, unit: str, ends: tuple[Decimal, ...] = ()
) -> str:
    """A value with its finite bar, in more digits where rounding would carry it across one of a limit's `ends`."""
    centre, bottom, top = map(_decimal, (value, low, high))
    widest = max(top - centre, centre - bottom)
    even = float(widest) <= _LOPSIDED * float(min(top - centre, centre - bottom))
    first = widest.adjusted() - (widest.as_tuple().digits[0] < 3)
    for place in _places(first):
        shown = _rounded(centre, place, ROUND_HALF_EVEN)
        up, down = (
            _rounded(max(side, Decimal(0)), place, ROUND_CEILING) for side in (top - shown, shown - bottom)
        )
        if even:
            up = down = max(up, down)
        if all((shown - down <= end <= shown + up) == (bottom <= end <= top) for end in ends):
            break
    number = _text(shown)
    if up == down:
        return with_unit(f"{number} \N{PLUS-MINUS SIGN} {_text(up)}", unit)
    return f"{with_unit(number, unit)} +{_text(up)}/{MINUS}{_text(down)}"


def describe_margin(margin: float, unit: str) -> str:
    """How far a value is inside its limit, signed, and never rounded in its favour: "+3.1 dB"."""
    if math.isnan(margin):
        return "undetermined"
    size = "\N{INFINITY}"
    if math.isfinite(margin):
        exact = _decimal(margin)
        size = _text(abs(_rounded(exact, max(exact.adjusted() - 2, _FINEST_PLACE), ROUND_FLOOR)).normalize())
    return with_unit((MINUS if margin < 0 else "+") + size, unit)


def describe_bound(bound: float) -> str:
    """An error bound, rounded up to two digits."""
    if not math.isfinite(bound):
        return "unbounded"
    exact = _decimal(bound)
    shown = _rounded(exact, exact.adjusted() - 1, ROUND_CEILING).normalize()
    return f"{float(shown):g}".replace("-", MINUS)


def describe_error(bound: float) -> str:
    """A bound on the error in S, which is "unknown" if it is as large as S can be."""
    return describe_bound(bound) if bound < NO_BOUND else "unknown"


def describe_frequency(frequency: float, digits: int = 6) -> str:
    hertz, unit = frequency_unit(frequency)
    return f"{frequency / hertz:.{digits}g} {unit}"


def describe_length(length: float) -> str:
    return f"{length * 1e3 + 0.0:.5g} mm".replace("-", MINUS)


def side_name(side: tuple[int, int]) -> str:
    """A side of the part's bounding box, such as "+y"."""
    return f"{'+' if side[1] > 0 else MINUS}{'xyz'[side[0]]}"


def describe_number(number: float, unit: str = "", form: str = ".4g") -> str:
    return "undetermined" if math.isnan(number) else with_unit(f"{number:{form}}".replace("-", MINUS), unit)


def describe_impedance(ohms: float, uncertainty: float | None = None) -> str:
    if not uncertainty or not math.isfinite(ohms + uncertainty):
        return describe_number(ohms, "ohm", ".2f")
    return describe_interval(ohms, ohms - uncertainty, ohms + uncertainty, "ohm")


def describe_part(name: str) -> str:
    """The name that readers see for one contribution to the error bar."""
    parts = {
        "record": "end of the time signals",
        "ports": "ports and absorbers",
        "round": "round shapes",
        "thin": "thin features",
        "grading": "sharp edges",
        "sweep": "frequency sweep",
        "open": "open sides",
        "resonances": "narrow resonances",
        "metal": "loss in the metal",
    }
    return parts.get(name, name.replace("_", " "))


def describe_share(fraction: float, rounding: str = ROUND_FLOOR) -> str:
    """A yield in per cent, rounded down, so that 100 % means every sample."""
    if math.isnan(fraction):
        return "undetermined"
    return f"{_text(_rounded(_decimal(100 * fraction), -1, rounding))} %"


def describe_shares(low: float, high: float) -> str:
    return f"{describe_share(low)} to {describe_share(high, ROUND_CEILING)}"


def as_sentence(text: str, capital: bool = True) -> str:
    return (text[:1].upper() if capital else text[:1]) + text[1:].removesuffix(".") + "."


def with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}" if unit else number


def _single(value: float, limit: Limit, rounding: str, digits: int) -> str:
    """One number, with more digits where rounding would carry it onto or across the limit."""
    exact = _decimal(value)
    for place in _places(max(exact.adjusted() + 1 - digits, -3 if limit.unit else -6)):
        shown = _rounded(exact, place, rounding)
        if all(shown.compare(end) == exact.compare(end) for end in _ends(limit)):
            break
    return with_unit(_text(shown.normalize()), limit.unit)


def _places(first: int) -> range:
    return range(max(min(first, 0), _FINEST_PLACE), _FINEST_PLACE - 1, -1)


def _ends(limit: Limit) -> tuple[Decimal, ...]:
    return tuple(_decimal(end) for end in (limit.min, limit.max) if end is not None)


def _decimal(number: float) -> Decimal:
    # Twelve digits drop the binary noise that would round 0.007 up to 0.008.
    return Decimal(f"{number:.12g}")


def _rounded(number: Decimal, place: int, rounding: str) -> Decimal:
    whole = int(number.scaleb(-place).to_integral_value(rounding))
    return Decimal(f"{whole}e{place}")


def _text(number: Decimal) -> str:
    return f"{number if number else abs(number):f}".replace("-", MINUS)


def unit_of(study: Study, key: str) -> tuple[float, str]:
    """The unit's size in SI and its name, for a key such as `gap`, `screw_depth[1]` or `etch`."""
    kinds: dict[str, Kind] = {"etch": "length"}
    kinds |= {each.name: each.kind for each in (study.device.parameters if study.device else ())}
    return _UNITS.get(kinds.get(key.partition("[")[0], "number"), (1.0, ""))


def listed_keys(study: Study, values: Values) -> list[str]:
    """The keys of `values`, in the order in which the device lists its parameters."""
    known = [parameter.name for parameter in study.device.parameters] if study.device else []
    return [key for key in dict.fromkeys([*known, *values]) if key in values]


def describe_parameter(study: Study, key: str, value: Any, sign: str = "") -> str:
    size, unit = unit_of(study, key)
    values = value if isinstance(value, tuple | list) else (value,)
    if not all(isinstance(each, int | float) for each in values):
        return ", ".join(map(str, values))
    return with_unit(", ".join(f"{each / size + 0.0:{sign}.6g}" for each in values).replace("-", MINUS), unit)
