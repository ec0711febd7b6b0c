"""From the coupling at a few depths of a screw, the depth for each whole decibel, with its bar."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # loads its parts when they are first used

from emverify.analysis.limits.quantities import Interval
from emverify.geometry.arrays import FloatArray

STEPS = 256  # of each interval between solved depths, at which the curve is looked at
# Between two depths, the curve may stray from its chord by so many times the bend that their neighbours show...
BEND_FACTOR = 3.0
# ...and by a share of its change, for a bend that they do not show. Less, if a model gives its form.
HIDDEN_BEND, HIDDEN_BEND_OF_SHAPE = 0.1, 0.04
LONGEST_STEP = 6.0  # decibels between two depths, beyond which the curve could be anywhere between them
NEAREST_NEIGHBOUR = 0.25  # of an interval's length: a nearer depth shows its own error, not the bend
SLOPE_SPAN = 0.2  # decibels to either side, over which the slope is taken, lest errors in S swamp it
OVERHANG = 0.2  # decibels beyond the last depth, within which a setting is still given, with an open bar
TENTH_MM = 1e-4
WEAKEST = 100.0  # decibels: a bar is cut off here


@dataclass(frozen=True)
class Setting:
    """In metres. An end of the bar is infinite if the setting may lie beyond the depths that were solved."""

    coupling: float
    depth: float
    low: float
    high: float
    db_per_tenth_mm: float  # NaN if the depths are too few to tell, and then the bar spans two of them


@dataclass(frozen=True)
class Shape:
    """A model's coupling at many depths, the solved ones among them. It gives the curve its form between those."""

    depth: FloatArray
    coupling: FloatArray


def steady_count(depth: FloatArray, coupling: Interval, shape: Shape | None) -> int:
    """How many of the rising depths come before the coupling turns back, by more than its bars or in the shape."""
    value, low, high = _falling(coupling)
    turned = low > np.minimum.accumulate(high)
    count = int(value[: turned.argmax()].argmin()) + 1 if turned.any() else len(depth)
    if shape is not None:
        steps = np.diff(shape.coupling)
        if (back := steps * steps[0] <= 0).any():
            count = min(count, int(np.sum(depth <= shape.depth[back.argmax()])))
    return count


def settings(depth: FloatArray, coupling: Interval, shape: Shape | None = None) -> list[Setting]:
    """For two or more rising depths, up to the first turn of the coupling."""
    count, sign = steady_count(depth, coupling, shape), _direction(coupling)
    value, low, high = steady = Interval(*(each[:count] for each in _falling(coupling)))
    if value.min() == value[0]:
        return []
    fine = np.linspace(depth[: count - 1], depth[1:count], STEPS + 1, axis=1)  # [interval, step]
    # Against the shape's own coupling, the curve is nearly straight.
    place = fine if shape is None else scipy.interpolate.pchip_interpolate(shape.depth, shape.coupling, fine)
    place = place * np.sign(place[-1, -1] - place[0, 0])
    strays = _strays(_nodes(place), value, HIDDEN_BEND if shape is None else HIDDEN_BEND_OF_SHAPE)
    if count < len(depth) and shape is None:
        strays[-1] = np.inf  # the turn itself may lie in it
    curve, least, most = (each.ravel() for each in _curve(place, steady, strays))

    def depth_at(level: float) -> float:
        return float(np.interp(-level, -curve, fine.ravel()))

    def setting(level: int) -> Setting:
        # The step before the first that may have reached the level, and the one after the last that may not have.
        first = max(int(np.argmax(np.append(least <= level, True))) - 1, 0)
        last = min(fine.size - int(np.argmax(most[::-1] >= level)), fine.size - 1)
        within = max(level, value.min())
        ends = min(within + SLOPE_SPAN, value[0]), max(within - SLOPE_SPAN, value.min())
        slope = (ends[0] - ends[1]) / (depth_at(ends[1]) - depth_at(ends[0]))
        interval = min(int(np.searchsorted(depth, depth_at(level), "right")), count - 1) - 1
        return Setting(
            float(sign * level),
            float(depth_at(within) + (within - level) / slope),
            -math.inf if low[0] < level else float(fine.flat[first]),
            math.inf if high[-1] > level else float(fine.flat[last]),
            float(slope * TENTH_MM) if math.isfinite(strays[interval]) else math.nan,
        )

    reach = OVERHANG if count == len(depth) and math.isfinite(strays[-1]) and value[-1] == value.min() else 0
    return [setting(level) for level in range(math.floor(value[0]), math.ceil(value.min() - reach) - 1, -1)]


def _direction(coupling: Interval) -> int:
    """1 if the decibels fall with depth at first, as they do before resonance, and -1 if they rise."""
    value, low, high = coupling
    clear = (high < low[0]) | (low > high[0])
    return 1 if value[clear.argmax() if clear.any() else -1] <= value[0] else -1


def _falling(coupling: Interval) -> Interval:
    """With its sign chosen so that it falls at first."""
    value, low, high = np.minimum(coupling, WEAKEST)
    return Interval(value, low, high) if _direction(coupling) > 0 else Interval(-value, -high, -low)


def _nodes(place: FloatArray) -> FloatArray:
    return np.append(place[:, 0], place[-1, -1])


def _strays(nodes: FloatArray, value: FloatArray, hidden_bend: float) -> FloatArray:
    """How far the curve may be from each chord's middle. Infinite where the depths are too few to tell."""
    strays = np.full(len(nodes) - 1, np.inf)
    for index, (start, stop, change) in enumerate(zip(nodes[:-1], nodes[1:], np.diff(value), strict=True)):
        length = stop - start
        room = NEAREST_NEIGHBOUR * length
        others = [*np.flatnonzero(nodes <= start - room)[-1:], *np.flatnonzero(nodes >= stop + room)[:1]]
        if others and abs(change) <= LONGEST_STEP:
            share = (nodes[others] - start) / length
            bend = np.abs((value[others] - value[index] - share * change) / (4 * share * (1 - share))).max()
            strays[index] = BEND_FACTOR * bend + hidden_bend * abs(change)
    return strays


def _curve(place: FloatArray, coupling: Interval, strays: FloatArray) -> Interval:
    """A falling coupling at each place [interval, step], with its bar."""
    nodes, (value, low, high) = _nodes(place), coupling
    share = (place - place[:, :1]) / np.diff(nodes)[:, None]
    spread = strays[:, None] * np.maximum(4 * share * (1 - share), 1e-300)
    least, most = ((1 - share) * end[:-1, None] + share * end[1:, None] for end in (low, high))
    # Whatever it does between two depths, a steady curve stays between their couplings.
    least = np.maximum(least - spread, np.minimum(low[:-1], low[1:])[:, None])
    most = np.minimum(most + spread, np.maximum(high[:-1], high[1:])[:, None])
    curve = scipy.interpolate.pchip_interpolate(nodes, np.minimum.accumulate(value), place)
    return Interval(curve, np.minimum(least, curve), np.maximum(most, curve))
