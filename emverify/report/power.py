"""What the report and the terminal say of power: the hottest spot, and the charts of field and heat."""

import math
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.power import HotSpot
from emverify.analysis.limits.quantities import Interval
from emverify.geometry.arrays import IntArray
from emverify.geometry.solids import place, point_of
from emverify.report.charts import Json, axis_title, numbers
from emverify.report.wording import describe_frequency, describe_interval
from emverify.result import CaseResult

_WATTS = ((1e9, "GW"), (1e6, "MW"), (1e3, "kW"), (1.0, "W"), (1e-3, "mW"))


def describe_power(value: float, low: float | None = None, high: float | None = None) -> str:
    """A power that is given in watts, with its error bar if it has one."""
    scale, unit = next((each for each in _WATTS if abs(value) >= each[0] or not value), _WATTS[-1])
    if low is None or high is None or low == high:
        return f"{value / scale:.6g} {unit}" if value else "0 W"
    return _with_bar(value / scale, low / scale, high / scale, unit)


def describe_field(spot: HotSpot) -> str:
    if spot.edge:
        return "no finite peak"
    scale, unit = (1e6, "kV/mm") if spot.field >= 1e5 else (1.0, "V/m")
    return _with_bar(spot.field / scale, spot.low / scale, spot.high / scale, unit)


def describe_place(spot: HotSpot) -> str:
    return place(point_of(np.round(spot.point, 5)))


def describe_breakdown(spot: HotSpot) -> str:
    """The power at which dry air breaks down. With a sharp edge or an unbounded field, only an upper limit is known."""
    value, low, high = spot.breakdown
    if low:
        return describe_power(value, low, high)
    if math.isinf(high):
        return "undetermined"
    return f"at most {describe_power(float(Context(2, ROUND_CEILING).create_decimal(high)))}"


def describe_hot_spot(spot: HotSpot) -> str:
    if spot.edge:
        return f"Hottest spot: the sharp edge at {describe_place(spot)}, which has no finite peak field."
    return (
        f"Hottest spot: {describe_field(spot)} at {describe_place(spot)} and {describe_frequency(spot.frequency)}. "
        f"It reaches 3 kV/mm at {describe_breakdown(spot)}."
    )


def describe_heat(case: CaseResult) -> str:
    """The greatest heat over the band."""
    value, low, high = (float(end.max()) for end in case.powered["heat"])
    return describe_power(value, low, high)


def power_charts(
    case: CaseResult, chart: Callable[..., Json], masks: Callable[[Limit, bool], list[Json]], kept: IntArray
) -> Iterator[Json]:
    """Charts of peak field and heat at the `kept` frequencies. `chart` and `masks` lay them on the frequency axis."""
    for name, whole in case.powered.items():
        interval = Interval(*(end[kept] for end in whole))
        checks = [check for check in case.checks if check.limit.quantity == name]
        if not checks and not interval.value.any():
            continue
        scale, unit = Limit(name, max=float(interval.value.max())).shown
        edges = [
            edge | {"y": edge["y"] * check.limit.shown[0] / scale}
            for check in checks
            for edge in masks(check.limit, check.kind == "published")
        ]
        value, low, high = (end / scale for end in interval)
        shown = np.concatenate([low, high[np.isfinite(high)], value, [edge["y"] for edge in edges], [0]])
        decimals = 5 - math.floor(math.log10(np.abs(value).max() or 1))
        is_sharp = name == "peak_field" and bool(case.hot_spot and case.hot_spot.edge)
        series: Json = {"name": "Away from sharp edges" if is_sharp else "Field solution", "colour": 0}
        series |= {
            key: numbers(end, decimals)
            for key, end in zip(("y", "low", "high"), (value, low, high), strict=True)
        }
        title = axis_title(Limit(name, shown_in=unit))
        view = [float(shown.min()), 1.08 * float(shown.max()) or 1.0]
        yield chart(title.removesuffix(f" ({unit})"), title, [series], masks=edges, range=view, unit=unit)


def _with_bar(value: float, low: float, high: float, unit: str) -> str:
    if math.isfinite(high):
        return describe_interval(value, low, high, unit)
    return (
        f"at least {float(Context(2, ROUND_FLOOR).create_decimal(low)):g} {unit}" if low else "undetermined"
    )
