"""Richardson extrapolation to zero cell size, and Roache's grid convergence index (GCI) for the error left.

The meshes are built so that the leading error goes as the square of the cell size h. Each pair of them then gives an
extrapolated value, and the step between the last two of those shows the size of the next term. docs/theory.md has the
formulas.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers.openems.error import calibration

FASTEST_ORDER = 4.0  # the term after h^2, for smooth fields


@dataclass(frozen=True)
class ErrorEstimate:
    """`error` bounds the extrapolated value, entry by entry. It is widened if the meshes are `erratic`."""

    error: FloatArray
    erratic: bool = False


def weights(levels: Sequence[int]) -> tuple[float, ...]:
    """What to multiply the last one or two meshes' values by, for their sum to have no term in h^2."""
    if len(levels) == 1:
        return (1.0,)
    coarse, fine = levels[-2] ** 2, levels[-1] ** 2
    return -coarse / (fine - coarse), fine / (fine - coarse)


def extrapolate(
    levels: Sequence[int], values: Sequence[ComplexArray] | ComplexArray | FloatArray
) -> ComplexArray:
    factors = weights(levels)
    return np.asarray(sum(w * value for w, value in zip(factors, values[-len(factors) :], strict=True)))


def remainder(levels: Sequence[int], order: float) -> float:
    """What extrapolation leaves of an error h^order, with h = 1/level."""
    return float(extrapolate(levels, [np.array(level**-order) for level in levels]))


def first_order_remainder(levels: Sequence[int]) -> float:
    """What extrapolation leaves of a first-order error, over its change between the last two meshes."""
    return remainder(levels, 1) / (1 / levels[-2] - 1 / levels[-1])


def convergence_index(levels: Sequence[int], values: Sequence[ComplexArray], order: float) -> ErrorEstimate:
    """Bound the extrapolated value, if no further error falls more slowly than h^order."""
    if len(levels) == 1:
        return ErrorEstimate(1 + np.abs(values[0]))  # no entry of S exceeds one
    change = np.abs(values[-1] - values[-2])
    unconfirmed = change * first_order_remainder(levels)
    if len(levels) == 2:
        # One entry may agree on two meshes by chance, so each gets the worst one's error.
        return ErrorEstimate(np.full(change.shape, calibration.UNCONFIRMED_SAFETY * unconfirmed.max()))

    def error_from_step(count: int, order: float) -> FloatArray:
        """The error now, going by the step in the extrapolated value that ended on mesh number `count`."""
        now, before = (levels[:count], values[:count]), (levels[: count - 1], values[: count - 1])
        step = np.abs(extrapolate(*now) - extrapolate(*before))
        return step * abs(remainder(levels, order) / (remainder(before[0], order) - remainder(now[0], order)))

    error = calibration.GCI_SAFETY * error_from_step(len(levels), order)
    if len(levels) > 3:
        # Two extrapolated values can agree by chance, so the step before counts too.
        error = np.maximum(error, calibration.GCI_SAFETY * error_from_step(len(levels) - 1, FASTEST_ORDER))
    if order < 2:
        # Two error terms can cancel in that step. So with sharp edges, keep a fraction of the term in h^2.
        error = np.maximum(
            error, calibration.LEAST_CORRECTION * change * abs(weights(levels)[0]) / levels[-1]
        )
    widened = np.maximum(error, calibration.UNCONFIRMED_SAFETY * unconfirmed)
    if widened.max() > error.max() and _slower_than_first_order(levels, values):
        return ErrorEstimate(widened, erratic=True)
    return ErrorEstimate(error)


def _slower_than_first_order(levels: Sequence[int], values: Sequence[ComplexArray]) -> bool:
    earlier, last = (
        np.abs(values[n] - values[n - 1]).max() / (1 / levels[n - 1] - 1 / levels[n]) for n in (-2, -1)
    )
    return bool(last > earlier)
