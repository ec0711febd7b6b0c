"""Inverse interpolation: from the coupling at a few depths of a screw, the depth for each whole decibel."""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # loads its parts when they are first used

from emverify.analysis.limits.quantities import Interval
from emverify.geometry.arrays import FloatArray

STEPS = 256  # samples of the curve in each interval between solved depths
# The curve's distance from its chord (its sag) is bounded by two empirical terms. The first is this multiple of
# the sag of a parabola through a neighbouring depth.
SAG_FACTOR = 3.0
# The second is this fraction of the change in coupling over the interval, for curvature that no neighbour shows.
UNSEEN_SAG, UNSEEN_SAG_WITH_MODEL = 0.1, 0.04
LONGEST_STEP = 6.0  # decibels; if two depths differ by more, the sag between them is not estimated
NEAREST_NEIGHBOUR = 0.25  # as a fraction of the interval; a nearer depth shows its own error, and not the sag
SLOPE_SPAN = 0.2  # decibels to either side for the slope; over less, the errors in S would swamp it
OVERHANG = 0.2  # decibels of extrapolation past the last depth, for a setting whose error bar is open-ended
TENTH_MM = 1e-4
WEAKEST = 100.0  # decibels; weaker couplings and their error bars are clipped to this


@dataclass(frozen=True)
class ScrewSetting:
    """The depth for one coupling, in metres. `low` or `high` is infinite if it may lie beyond the solved depths."""

    coupling: float
    depth: float
    low: float
    high: float
    db_per_tenth_mm: float  # NaN if the depths are too few to tell, and then the bar spans two of them


@dataclass(frozen=True)
class ModelCurve:
    """A circuit model's coupling at the solved depths and many between them. It guides the interpolation."""

    depth: FloatArray
    coupling: FloatArray


def steady_count(depth: FloatArray, coupling: Interval, model: ModelCurve | None) -> int:
    """How many of the rising depths come before the first extremum of the solved coupling, or of the model's."""
    value, low, high = _falling(coupling)
    turned = low > np.minimum.accumulate(high)
    count = int(value[: turned.argmax()].argmin()) + 1 if turned.any() else len(depth)
    if model is not None:
        steps = np.diff(model.coupling)
        if (back := steps * steps[0] <= 0).any():
            count = min(count, int(np.sum(depth <= model.depth[back.argmax()])))
    return count


def settings(depth: FloatArray, coupling: Interval, model: ModelCurve | None = None) -> list[ScrewSetting]:
    """A setting for each whole decibel, up to the coupling's first extremum. Needs two or more rising depths."""
    count, sign = steady_count(depth, coupling, model), _direction(coupling)
    value, low, high = steady = Interval(*(each[:count] for each in _falling(coupling)))
    if value.min() == value[0]:
        return []
    fine = np.linspace(depth[: count - 1], depth[1:count], STEPS + 1, axis=1)  # [interval, step]
    # Plotted against the model's coupling, the solved coupling is nearly straight and so interpolates well.
    abscissa = (
        fine if model is None else scipy.interpolate.pchip_interpolate(model.depth, model.coupling, fine)
    )
    abscissa = abscissa * np.sign(abscissa[-1, -1] - abscissa[0, 0])
    chord_errors = _chord_errors(
        _nodes(abscissa), value, UNSEEN_SAG if model is None else UNSEEN_SAG_WITH_MODEL
    )
    if count < len(depth) and model is None:
        chord_errors[-1] = np.inf  # the extremum may lie inside the last interval
    curve, least, most = (each.ravel() for each in _curve(abscissa, steady, chord_errors))

    def depth_at(level: float) -> float:
        return float(np.interp(-level, -curve, fine.ravel()))

    def setting(level: int) -> ScrewSetting:
        # The error bar spans every sample at which the curve's own bar may hold the level, and one more each side.
        first = max(int(np.argmax(np.append(least <= level, True))) - 1, 0)
        last = min(fine.size - int(np.argmax(most[::-1] >= level)), fine.size - 1)
        within = max(level, value.min())
        ends = min(within + SLOPE_SPAN, value[0]), max(within - SLOPE_SPAN, value.min())
        slope = (ends[0] - ends[1]) / (depth_at(ends[1]) - depth_at(ends[0]))
        interval = min(int(np.searchsorted(depth, depth_at(level), "right")), count - 1) - 1
        return ScrewSetting(
            float(sign * level),
            float(depth_at(within) + (within - level) / slope),
            -math.inf if low[0] < level else float(fine.flat[first]),
            math.inf if high[-1] > level else float(fine.flat[last]),
            float(slope * TENTH_MM) if math.isfinite(chord_errors[interval]) else math.nan,
        )

    reach = (
        OVERHANG
        if count == len(depth) and math.isfinite(chord_errors[-1]) and value[-1] == value.min()
        else 0
    )
    return [setting(level) for level in range(math.floor(value[0]), math.ceil(value.min() - reach) - 1, -1)]


def _direction(coupling: Interval) -> int:
    """1 if the decibels fall with depth at first, as they do before resonance, and -1 if they rise."""
    value, low, high = coupling
    clear = (high < low[0]) | (low > high[0])
    return 1 if value[clear.argmax() if clear.any() else -1] <= value[0] else -1


def _falling(coupling: Interval) -> Interval:
    """The coupling, negated if need be so that it falls at first."""
    value, low, high = np.minimum(coupling, WEAKEST)
    return Interval(value, low, high) if _direction(coupling) > 0 else Interval(-value, -high, -low)


def _nodes(abscissa: FloatArray) -> FloatArray:
    return np.append(abscissa[:, 0], abscissa[-1, -1])


def _chord_errors(nodes: FloatArray, value: FloatArray, unseen_sag: float) -> FloatArray:
    """How far the curve may be from each chord's middle. Infinite where the depths are too few to tell."""
    chord_errors = np.full(len(nodes) - 1, np.inf)
    for index, (start, stop, change) in enumerate(zip(nodes[:-1], nodes[1:], np.diff(value), strict=True)):
        length = stop - start
        room = NEAREST_NEIGHBOUR * length
        others = [*np.flatnonzero(nodes <= start - room)[-1:], *np.flatnonzero(nodes >= stop + room)[:1]]
        if others and abs(change) <= LONGEST_STEP:
            fraction = (nodes[others] - start) / length
            sag = np.abs(
                (value[others] - value[index] - fraction * change) / (4 * fraction * (1 - fraction))
            ).max()
            chord_errors[index] = SAG_FACTOR * sag + unseen_sag * abs(change)
    return chord_errors


def _curve(abscissa: FloatArray, coupling: Interval, chord_errors: FloatArray) -> Interval:
    """The falling coupling and its error bar, interpolated (PCHIP) at each abscissa[interval, step]."""
    nodes, (value, low, high) = _nodes(abscissa), coupling
    fraction = (abscissa - abscissa[:, :1]) / np.diff(nodes)[:, None]
    spread = chord_errors[:, None] * np.maximum(4 * fraction * (1 - fraction), 1e-300)
    least, most = ((1 - fraction) * end[:-1, None] + fraction * end[1:, None] for end in (low, high))
    # A monotonic curve stays between its values at the interval's ends, however large the sag.
    least = np.maximum(least - spread, np.minimum(low[:-1], low[1:])[:, None])
    most = np.minimum(most + spread, np.maximum(high[:-1], high[1:])[:, None])
    curve = scipy.interpolate.pchip_interpolate(nodes, np.minimum.accumulate(value), abscissa)
    return Interval(curve, np.minimum(least, curve), np.maximum(most, curve))
