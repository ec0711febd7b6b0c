"""Which quantities to plot, and their line and Smith charts as plain values for assets/report.js."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import Interval, evaluate, ports_to_choose
from emverify.device import Roles
from emverify.geometry.arrays import ComplexArray, FloatArray, IntArray
from emverify.report.wording import ROUNDING_NULL, describe_quantity, describe_requirement

Json = dict[str, Any]
_LARGEST_DB = 70.0  # a decibel axis ends here until the reader zooms out
_LARGEST_VSWR = 12.0

_OF_BOTH_OUTPUTS = ("amplitude_balance", "phase_difference")
_USUAL: dict[Roles, tuple[Limit, ...]] = {
    "two_port": (Limit("insertion_loss"), Limit("vswr")),
    "divider": tuple(map(Limit, ("insertion_loss", "vswr", "isolation", "amplitude_balance"))),
    "coupler": tuple(map(Limit, ("coupling", "directivity", "vswr", "insertion_loss", *_OF_BOTH_OUTPUTS))),
    "magic_t": tuple(Limit(name, port=port) for name in ("vswr", *_OF_BOTH_OUTPUTS) for port in (3, 4)),
}


def numbers(values: ArrayLike, decimals: int) -> list[float | None]:
    """The values rounded for JSON. One that is not finite becomes None: a gap in a curve, or a bar's open end."""
    array = np.round(np.asarray(values, dtype=float), decimals)
    listed: list[float | None] = array.tolist()
    for index in np.flatnonzero(~np.isfinite(array)).tolist():
        listed[index] = None
    return listed


def curve(name: str, colour: int, interval: Interval, unit: str, **style: Any) -> Json:
    """One series with its error bar, rounded outward. The name is escaped, since plotly reads markup."""
    decimals = 4 if unit else 5
    series = {"name": escape(name), "colour": colour, "y": numbers(interval.value, decimals), **style}
    _, low, high = interval
    if np.any((high - low > 1e-9) & (np.minimum(np.abs(low), np.abs(high)) < ROUNDING_NULL)):
        series["low"] = numbers(np.floor(low * 10**decimals) / 10**decimals, decimals)
        series["high"] = numbers(np.ceil(high * 10**decimals) / 10**decimals, decimals)
    return series


def masks(limit: Limit, start: float | None, stop: float | None, *, published: bool = False) -> list[Json]:
    """The limit's one or two lines on a chart, from `start` to `stop` on the x axis. None stands for an end of it."""
    limit = limit.as_shown()
    name = f"{describe_quantity(limit)} {describe_requirement(limit)}"
    return [
        {"name": name, "start": start, "stop": stop, "y": end, "forbids": side, "published": published}
        for end, side in ((limit.min, "below"), (limit.max, "above"))
        if end is not None
    ]


def axis_title(limit: Limit) -> str:
    name = describe_quantity(limit)
    return name[0].upper() + name[1:] + (f" ({limit.unit})" if limit.unit else "")


def axis_range(quantity: Limit, intervals: Sequence[Interval], edges: Sequence[Json]) -> list[float] | None:
    """A y range that holds the limits and the values, but does not follow a null down to rounding error."""
    shown = [np.zeros(0)]
    for value, low, high in intervals:
        if quantity.unit == "dB":
            # Below the error floor only one end of the bar means anything: leave some room beyond it.
            low, high = (
                np.where(np.isinf(high), low, np.where(np.isinf(low), high - 10, np.maximum(low, value - 3))),
                np.where(
                    np.isinf(low), high, np.where(np.isinf(high), low + 10, np.minimum(high, value + 3))
                ),
            )
        shown += [low, high]
    cap = {"dB": _LARGEST_DB}.get(quantity.unit, _LARGEST_VSWR if quantity.quantity == "vswr" else math.inf)
    known = np.concatenate(shown)
    known = known[np.isfinite(known)]
    if not len(known):
        return None
    if np.abs(known).min() < cap:
        known = np.clip(known, -cap, cap)
    known = np.append(known, [edge["y"] for edge in edges])
    bottom, top = float(known.min()), float(known.max())
    pad = max(0.08 * (top - bottom), 0.02 if quantity.unit else 0.002)
    return [round(bottom - pad, 6), round(top + pad, 6)]


def points_to_draw(x: FloatArray, curves: FloatArray, most: int, wanted: Sequence[float] = ()) -> IntArray:
    """About `most` indices that draw curves[point, curve] well. Each curve's extremes are among them."""
    if len(x) <= most:
        return np.arange(len(x))
    curves = np.nan_to_num(curves, posinf=0, neginf=0)
    curves = curves / np.maximum(np.ptp(curves, axis=0), 1e-3)
    named = np.searchsorted(x, [*wanted, *np.linspace(x[0], x[-1], most // 2)]).clip(0, len(x) - 1)
    kept = np.unique(np.concatenate([named, curves.argmin(axis=0), curves.argmax(axis=0)]))
    while len(kept) < most:
        gap = np.searchsorted(kept, np.arange(len(x))).clip(1)
        before, after = kept[gap - 1], kept[gap]
        fraction = ((x - x[before]) / (x[after] - x[before]))[:, None]
        miss = np.abs(curves - (1 - fraction) * curves[before] - fraction * curves[after]).max(axis=1)
        order = np.argsort(-miss, kind="stable")
        worst_in_gap = order[np.sort(np.unique(gap[order], return_index=True)[1])]
        added = worst_in_gap[miss[worst_in_gap] > 1e-3][: max((most - len(kept)) // 2, 1)]
        if not len(added):
            break
        kept = np.union1d(kept, added)
    return kept


def locus(
    name: str,
    colour: int,
    reflection: ComplexArray,
    bound: FloatArray,
    labels: Sequence[str],
    role: str | None,
) -> Json:
    return {
        "name": escape(name),
        "colour": colour,
        "role": role,
        "x": numbers(reflection.real, 5),
        "y": numbers(reflection.imag, 5),
        "radius": numbers(np.ceil(bound * 1e5) / 1e5, 5),
        "labels": [escape(label) for label in labels],
    }


def smith_charts(title: str, loci: list[Json], source: str) -> list[Json]:
    """Two Smith charts of the same loci: one with an impedance grid, and one with an admittance grid."""
    return [
        {
            "kind": "smith",
            "title": f"{title}, as {reading}",
            "reading": reading,
            "series": loci,
            "source": source,
        }
        for reading in ("impedance", "admittance")
    ]


def quantity_of(limit: Limit, roles: Roles) -> Limit:
    """The limit without its ends and frequencies, so that two limits on one quantity compare equal."""
    default = ports_to_choose(limit.quantity, roles).start
    if limit.quantity in _OF_BOTH_OUTPUTS and roles == "magic_t":
        return Limit(limit.quantity, port=limit.port or default)
    return Limit(limit.quantity, port=limit.port if default and limit.port != default else None)


def plotted_quantities(
    limits: Iterable[Limit], roles: Roles, ports: int, most: int | None = None
) -> list[Limit]:
    """The quantities that the limits name, and then up to `most` of those that are usual for such a part."""
    usual = _USUAL[roles] if ports >= 4 else _USUAL["two_port"] if ports >= 2 else (Limit("vswr"),)
    if ports == 3:
        usual += tuple(map(Limit, (*_OF_BOTH_OUTPUTS, *["isolation"] * (roles == "divider"))))
    named = [quantity_of(limit, roles) for limit in limits]
    covered = {Limit("vswr", port=each.port) for each in named if each.quantity == "return_loss"}
    return list(dict.fromkeys([*named, *(each for each in usual[:most] if each not in covered)]))


def with_phase_centre(quantity: Limit, limits: Sequence[Limit], s: ComplexArray, roles: Roles) -> Limit:
    """The quantity, set to wrap a phase difference about its first limit, or else its mean, so that no curve jumps."""
    if quantity.quantity != "phase_difference":
        return quantity
    if limits:
        return limits[0]
    degrees = evaluate(quantity, s, np.zeros(()), roles).value
    mean = np.degrees(np.angle(np.exp(1j * np.radians(np.nan_to_num(degrees))).sum()))
    middle = float(mean + 360 if mean < -170 else mean)
    return replace(quantity, min=middle, max=middle)
