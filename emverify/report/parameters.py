"""Parameter values in the units that people read."""

from typing import Any

from emverify.device import Kind, Values
from emverify.report.wording import MINUS, with_unit
from emverify.study import Study

_UNITS: dict[Kind, tuple[float, str]] = {
    "length": (1e-3, "mm"),
    "frequency": (1e9, "GHz"),
    "decibel": (1.0, "dB"),
    "impedance": (1.0, "ohm"),
    "angle": (1.0, "deg"),
}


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
