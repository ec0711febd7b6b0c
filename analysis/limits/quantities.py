"""The quantities that limits name. Interval arithmetic carries the error bar on S over to each."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from emverify.analysis.limits.limit import OF_POWER, Limit, Roles, entry_of
from emverify.analysis.response import Entry
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import InputError

SMALLEST_MAGNITUDE = 1e-15  # rounding error; a smaller one, such as a zero forced by symmetry, reads 300 dB
NEED_PHASE = ("phase_difference", "model_error")


class Interval(NamedTuple):
    value: FloatArray
    low: FloatArray
    high: FloatArray


def entries(limit: Limit, roles: Roles, ports: int = 4) -> tuple[Entry, ...]:
    """The entries of S that the quantity uses. Empty for those of power, and for a difference of whole matrices."""
    if entry := entry_of(limit.quantity):
        return (entry,)
    through, coupled, isolated = (2, 1), (3, 1), (4, 1)
    outputs = (through, coupled)
    if ports == 3:  # a divider, or a coupler whose fourth port is terminated inside
        isolated = (3, 2)
    if roles == "magic_t":
        arm = limit.port or 3
        isolated, outputs = (4, 3), ((1, arm), (2, arm))
    reflected = (limit.port or 1, limit.port or 1)
    table: dict[str, tuple[Entry, ...]] = {
        "vswr": (reflected,),
        "return_loss": (reflected,),
        "insertion_loss": (through,),
        "coupling": (coupled,),
        "isolation": (isolated,),
        "directivity": (isolated, coupled),
        "amplitude_balance": outputs,
        "phase_difference": outputs,
        "model_error": (),
        "simulation_error": (),
        **dict.fromkeys(OF_POWER, ()),
    }
    if roles == "divider":
        numbers = range(2, max(ports, 3) + 1)
        table |= {
            "insertion_loss": ((limit.port or 2, 1),),
            "isolation": tuple((to, source) for source, to in combinations(numbers, 2)),
            "amplitude_balance": tuple((to, 1) for to in numbers),
            "phase_difference": (through, (limit.port or 3, 1)),
        }
    if limit.quantity not in table:
        raise limit_error(limit, f"is not a quantity. Use s11 to s44 or one of {', '.join(table)}.")
    return table[limit.quantity]


def ports_to_choose(quantity: str, roles: Roles, ports: int = 4) -> range:
    """The values that a limit's `port` may have, with the default first. Empty if the quantity takes no port."""
    if quantity in ("vswr", "return_loss"):
        return range(1, ports + 1)
    if roles == "magic_t" and quantity in ("amplitude_balance", "phase_difference"):
        return range(3, 5)
    if roles == "divider" and quantity in ("insertion_loss", "phase_difference"):
        return range(2 if quantity == "insertion_loss" else 3, ports + 1)
    return range(0)


def limit_error(limit: Limit, complaint: str) -> InputError:
    return InputError(f"{limit.place + ': ' if limit.place else ''}{limit.quantity} {complaint}")


def evaluate(
    limit: Limit, s: ComplexArray, bound: FloatArray, roles: Roles, model_s: ComplexArray | None = None
) -> Interval:
    """The quantity and the ends of its error bar, in its own unit, over the leading axes of s[..., N, N].

    An end is infinite where the bar reaches a magnitude of zero. All three are NaN where S is not finite.
    """
    used = entries(limit, roles, s.shape[-1])
    highest_port = max(map(max, used), default=0)
    if highest_port > s.shape[-1]:
        raise limit_error(
            limit,
            f"needs port {highest_port}, but the network has only {s.shape[-1]}. "
            "Remove the limit, or use a network with that port.",
        )
    bound = np.broadcast_to(bound, s.shape)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if not used:
            if model_s is None:
                raise limit_error(limit, "needs a circuit model. Name a device that has one.")
            error = _magnitude(s - model_s, bound)
            return Interval(*(end.max(axis=(-2, -1)) for end in error))
        waves = [s[..., to - 1, source - 1] for to, source in used]
        bounds = [bound[..., to - 1, source - 1] for to, source in used]
        if limit.quantity == "phase_difference":
            return _phase_difference(limit, waves, bounds)
        return _from_magnitudes(limit.quantity, list(map(_magnitude, waves, bounds)))


def _from_magnitudes(quantity: str, magnitudes: list[Interval]) -> Interval:
    if quantity == "vswr":
        return Interval(*(np.where(m >= 1, np.inf, (1 + m) / (1 - m)) for m in magnitudes[0]))
    losses = list(map(_loss, magnitudes))
    if quantity == "directivity":
        return _difference(*losses)
    if quantity == "amplitude_balance":
        return Interval(*np.max([_absolute(_difference(*pair)) for pair in combinations(losses, 2)], axis=0))
    loss = Interval(*np.min(losses, axis=0))  # a divider's isolation is the least between any two outputs
    return Interval(-loss.value, -loss.high, -loss.low) if entry_of(quantity) else loss


def _absolute(signed: Interval) -> Interval:
    value, low, high = signed
    return Interval(np.abs(value), np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high))


def _magnitude(wave: ComplexArray, bound: FloatArray) -> Interval:
    size = np.where(np.isfinite(wave) & (bound >= 0), np.abs(wave), np.nan)
    return Interval(size, np.maximum(size - bound, 0), size + bound)


def _loss(magnitude: Interval) -> Interval:
    return Interval(
        -20 * np.log10(np.maximum(magnitude.value, SMALLEST_MAGNITUDE)),
        -20 * np.log10(np.maximum(magnitude.high, SMALLEST_MAGNITUDE)),
        -20 * np.log10(magnitude.low),
    )


def _difference(first: Interval, second: Interval) -> Interval:
    return Interval(first.value - second.value, first.low - second.high, first.high - second.low)


def _phase_difference(limit: Limit, waves: list[ComplexArray], bounds: list[FloatArray]) -> Interval:
    """The phase difference in degrees, unwrapped to within 180 of the limit's middle, or of its only end.

    If the limit has two ends, the error bar may reach past those 180 degrees, so that a part that lags where it
    should lead still fails for certain.
    """
    ends = [end for end in (limit.min, limit.max) if end is not None]
    middle = sum(ends) / len(ends) if ends else 0.0
    difference = np.degrees(np.angle(waves[0]) - np.angle(waves[1]))
    value = middle + 180 - (middle + 180 - difference) % 360
    first, second = map(_magnitude, waves, bounds)
    swing = np.degrees(np.arcsin(bounds[0] / first.value) + np.arcsin(bounds[1] / second.value))
    unknown = np.minimum(first.low, second.low) <= SMALLEST_MAGNITUDE
    if len(ends) < 2:
        unknown = unknown | (np.abs(value - middle) + swing >= 180)
    low = np.where(unknown, middle - 180, value - swing)
    high = np.where(unknown, middle + 180, value + swing)
    invalid = np.isnan(first.value + second.value)
    return Interval(*(np.where(invalid, np.nan, end) for end in (value, low, high)))
