"""S between the points of a measured or a solved sweep, and the gaps in which it is unknown."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emverify.analysis.frequencies import locate
from emverify.analysis.response import UNKNOWN, Response
from emverify.geometry.arrays import BoolArray, FloatArray, IntArray
from emverify.solvers.sampling import SAG, within

LARGEST_TURN = np.pi / 2  # of the phase between neighbouring points; past it, interpolation is a guess
NEGLIGIBLE = 0.01  # the phase of an |S| below this is often noise
GAP = 5.5  # a frequency step is a gap if it is this many times the typical step on both sides of it
WIDE_GAP, WIDE_GAP_FRACTION = 2.5, 0.02  # the multiple for a step wider than this fraction of the frequency
NEARBY_STEPS = 5  # on each side; their median ignores an isolated point or two inside a gap
# An analyser that rounds its step to whole hertz stops just short. So a point also serves for a frequency that is
# within these fractions of its own frequency and of its step.
NEAR_FREQUENCY, NEAR_STEP = 1e-4, 0.01
SAG_SAFETY = (
    2.0  # a factor on the sag, because the curvature inside a step is estimated from that at its ends
)
# A run chooses its frequencies so that S sags from each chord by about SAG. Far more sag means an unresolved S.
MOST_SAG = 20 * SAG


def interpolate(response: Response, frequency: FloatArray) -> Response:
    """Interpolate magnitude and phase linearly. S is unknown beside an unknown point, and outside the sweep.

    A straight line in the complex plane would cut the corner as the phase turns, and show a loss, or a match,
    that neither neighbour has.
    """
    grid = response.frequency
    below, above = neighbours(grid, frequency)
    step = grid[above] - grid[below]
    fraction = np.divide(frequency - grid[below], step, out=np.zeros_like(step), where=step > 0)[
        :, None, None
    ]
    first, second = response.s[below], response.s[above]
    start = np.angle(np.where(first == 0, second, first))
    phase = start + fraction * np.angle(second * first.conj() + 0.0)
    s = ((1 - fraction) * np.abs(first) + fraction * np.abs(second)) * np.exp(1j * phase)
    s = np.where(fraction == 0, first, s)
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
    """The nearest point to each frequency, and whether it is near enough to be used in its place."""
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
    is_logarithmic = np.isclose(ratios, _typical_step(ratios), rtol=0.3, atol=0)
    multiple = np.where(steps > WIDE_GAP_FRACTION * frequency[1:], WIDE_GAP, GAP)
    return np.flatnonzero((steps > multiple * _typical_step(steps)) & ~is_logarithmic)


def _typical_step(steps: FloatArray) -> FloatArray:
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
        s=np.insert(response.s, below + 1, UNKNOWN, axis=0),
        bound=np.insert(response.bound, below + 1, np.inf, axis=0),
    )


def sparse_frequencies(response: Response, frequency: FloatArray) -> FloatArray:
    """The frequencies that fall between two points whose phases differ too much for interpolation to be trusted."""
    first, second = (response.s[index] for index in neighbours(response.frequency, frequency))
    matters = np.minimum(np.abs(first), np.abs(second)) > NEGLIGIBLE
    turns = matters & (np.abs(np.angle(second * first.conj())) > LARGEST_TURN)
    return np.asarray(frequency[turns.any(axis=(1, 2))])


def interpolate_solved(solved: Response, frequency: FloatArray) -> Response:
    """Interpolate a solution linearly, and add the sag from the chord to its bar. S is unknown outside the sweep."""
    grid = solved.frequency
    below, above = neighbours(grid, frequency)
    step = (grid[above] - grid[below])[:, None, None]
    offset = (frequency - grid[below])[:, None, None]
    fraction = np.divide(offset, step, out=np.zeros_like(step), where=step > 0)
    sag = np.where(step > 0, np.inf, np.zeros(solved.s.shape[1:]))
    if len(grid) > 2:
        steps = np.diff(grid)[:, None, None]
        curvature = np.abs(np.diff(np.diff(solved.s, axis=0) / steps, axis=0)) / (steps[1:] + steps[:-1])
        curvature = np.pad(curvature, ((1, 1), (0, 0), (0, 0)), mode="edge")
        sag = np.maximum(curvature[below], curvature[above]) * step**2 / 4
    is_unknown = ~(sag <= MOST_SAG) | ~within(frequency, grid[0], grid[-1])[:, None, None]
    s = (1 - fraction) * solved.s[below] + fraction * solved.s[above]
    chord_error = SAG_SAFETY * np.where(is_unknown, 0, sag) * 4 * fraction * (1 - fraction)
    bound = np.maximum(solved.bound[below], solved.bound[above]) + chord_error
    return replace(solved, frequency=frequency, s=s, bound=bound).without(is_unknown)
