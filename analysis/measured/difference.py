"""A measurement less the field solution of the same part, with both their error bars."""

from dataclasses import replace

import numpy as np

from emverify.analysis.measured.interpolation import neighbours
from emverify.analysis.response import Response
from emverify.geometry.arrays import FloatArray
from emverify.solvers.sampling import SAG, within

# The curvature at a step's two ends stands for that inside it, with this much to spare.
SAFETY = 2.0
# A run's frequencies are chosen so that S strays by about SAG. Where it strays far more, they do not resolve it.
MOST_SAG = 20 * SAG


def between_points(solved: Response, frequency: FloatArray) -> Response:
    """Straight between the solved points, with a bar that grows by the curve's sag. Outside them S is unknown."""
    grid = solved.frequency
    below, above = neighbours(grid, frequency)
    step = (grid[above] - grid[below])[:, None, None]
    offset = (frequency - grid[below])[:, None, None]
    share = np.divide(offset, step, out=np.zeros_like(step), where=step > 0)
    sag = np.where(step > 0, np.inf, np.zeros(solved.s.shape[1:]))
    if len(grid) > 2:
        steps = np.diff(grid)[:, None, None]
        bends = np.abs(np.diff(np.diff(solved.s, axis=0) / steps, axis=0)) / (steps[1:] + steps[:-1])
        bends = np.pad(bends, ((1, 1), (0, 0), (0, 0)), mode="edge")
        sag = np.maximum(bends[below], bends[above]) * step**2 / 4
    is_unknown = ~(sag <= MOST_SAG) | ~within(frequency, grid[0], grid[-1])[:, None, None]
    s = (1 - share) * solved.s[below] + share * solved.s[above]
    straying = SAFETY * np.where(is_unknown, 0, sag) * 4 * share * (1 - share)
    bound = np.maximum(solved.bound[below], solved.bound[above]) + straying
    return replace(solved, frequency=frequency, s=s, bound=bound).without(is_unknown)


def difference(measured: Response, solved: Response) -> Response:
    """Of two responses at the same frequencies. An entry that was measured nowhere is left out, as an exact zero.

    With no phase, |difference| lies between the difference of the two magnitudes and their sum.
    """
    sizes = np.abs([measured.s, solved.s])
    s = np.where(measured.has_phase, measured.s - solved.s, sizes.max(axis=0))
    bound = measured.bound + solved.bound + np.where(measured.has_phase, 0, sizes.min(axis=0))
    is_held = measured.known.any(axis=0) | ~measured.known.any()
    found = Response(measured.frequency, np.where(is_held, s, 0), np.where(is_held, bound, 0), measured.z0)
    return found.without(~found.known)
