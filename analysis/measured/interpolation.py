"""Values between a sweep's points, and the places where there are none to be had."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emverify.analysis.frequencies import locate
from emverify.analysis.response import Response
from emverify.geometry.arrays import BoolArray, FloatArray, IntArray

LARGEST_TURN = np.pi / 2  # between neighbouring points; past it, what lies between them is a guess
NEGLIGIBLE = 0.01  # of |S|: the phase of less than this is often noise
GAP = 5.5  # a step so many times those on both sides of it is a gap
WIDE_GAP, WIDE_GAP_SHARE = 2.5, 0.02  # and so is a smaller multiple, if it is this share of the frequency
NEARBY_STEPS = 5  # on each side; their median overlooks a stray point or two inside a gap
# An analyser that rounds its step to whole hertz stops just short. A point stands for frequencies this near.
NEAR_FREQUENCY, NEAR_STEP = 1e-4, 0.01


def interpolate(response: Response, frequency: FloatArray) -> Response:
    """Magnitude and phase each go straight between neighbours. Beside an unknown, or outside, S is unknown.

    A straight line in the complex plane would cut the corner as the phase turns, and show a loss, or a match,
    that neither neighbour has.
    """
    grid = response.frequency
    below, above = neighbours(grid, frequency)
    step = grid[above] - grid[below]
    share = np.divide(frequency - grid[below], step, out=np.zeros_like(step), where=step > 0)[:, None, None]
    first, second = response.s[below], response.s[above]
    start = np.angle(np.where(first == 0, second, first))
    phase = start + share * np.angle(second * first.conj() + 0.0)
    s = ((1 - share) * np.abs(first) + share * np.abs(second)) * np.exp(1j * phase)
    s = np.where(share == 0, first, s)
    bound = np.maximum(response.bound[below], response.bound[above])

    nearest, is_near = near_points(grid, frequency)
    is_held = np.isnan(s) & is_near[:, None, None]
    s, bound = np.where(is_held, response.s[nearest], s), np.where(is_held, response.bound[nearest], bound)
    is_outside = ((frequency < grid[0]) | (frequency > grid[-1])) & ~is_near
    return replace(response, frequency=frequency, s=s, bound=bound).without(is_outside[:, None, None])


def neighbours(grid: FloatArray, frequency: FloatArray) -> tuple[IntArray, IntArray]:
    """The indices either side of each frequency; the nearest one twice if it is on the grid or outside it."""
    nearest, found = locate(grid, frequency)
    above = np.searchsorted(grid, frequency)
    found |= (above == 0) | (above == len(grid))
    return np.where(found, nearest, above - 1), np.where(found, nearest, above)


def near_points(grid: FloatArray, frequency: FloatArray) -> tuple[IntArray, BoolArray]:
    """The nearest point to each frequency, and whether it is near enough to stand for it."""
    nearest, found = locate(grid, frequency)
    steps = np.diff(grid, prepend=-np.inf, append=np.inf)
    step = np.minimum(steps[nearest], steps[nearest + 1]) if len(grid) > 1 else NEAR_FREQUENCY * grid
    reach = np.minimum(NEAR_FREQUENCY * frequency, NEAR_STEP * step)
    return nearest, found | (np.abs(grid[nearest] - frequency) <= reach)


def gaps(frequency: FloatArray) -> IntArray:
    """The index of the point below each gap. A logarithmic sweep has none, nor has a change of step."""
    steps = np.diff(frequency)
    if len(steps) < 2:
        return np.zeros(0, dtype=np.intp)
    ratios = np.diff(np.log(np.maximum(frequency, 1e-300)))
    is_logarithmic = np.isclose(ratios, _usual(ratios), rtol=0.3, atol=0)
    multiple = np.where(steps > WIDE_GAP_SHARE * frequency[1:], WIDE_GAP, GAP)
    return np.flatnonzero((steps > multiple * _usual(steps)) & ~is_logarithmic)


def _usual(steps: FloatArray) -> FloatArray:
    """For each step, the larger of the medians of those just before it and just after."""
    padded = np.pad(steps, NEARBY_STEPS, constant_values=np.nan)
    windows = np.sort(sliding_window_view(padded, NEARBY_STEPS), axis=1)  # the padding sorts last
    medians = windows[np.arange(len(windows)), np.isfinite(windows).sum(axis=1) // 2]
    return np.asarray(np.fmax(medians[: len(steps)], medians[NEARBY_STEPS + 1 :]))


def open_gaps(response: Response, below: IntArray) -> Response:
    """Put an unknown point in the middle of each of these steps, so that nothing is interpolated across it."""
    frequency = response.frequency
    middles = (frequency[below] + frequency[below + 1]) / 2
    return replace(
        response,
        frequency=np.insert(frequency, below + 1, middles),
        s=np.insert(response.s, below + 1, complex(np.nan, np.nan), axis=0),
        bound=np.insert(response.bound, below + 1, np.inf, axis=0),
    )


def sparse_frequencies(response: Response, frequency: FloatArray) -> FloatArray:
    """Those of `frequency` that fall between two points too unlike for interpolation to be trusted."""
    first, second = (response.s[index] for index in neighbours(response.frequency, frequency))
    matters = np.minimum(np.abs(first), np.abs(second)) > NEGLIGIBLE
    turns = matters & (np.abs(np.angle(second * first.conj())) > LARGEST_TURN)
    return np.asarray(frequency[turns.any(axis=(1, 2))])
