"""Outlines whose corners are rounded with arcs."""

import math
from collections.abc import Sequence

import numpy as np

from emverify.geometry.errors import ModelError, mm
from emverify.geometry.prisms import Corner, Outline, Prism
from emverify.geometry.solids import Box, snap

ROUNDING = 2e-9  # metres: two arcs that come this near each other meet


def rounded(corners: Sequence[tuple[float, float]], radii: Sequence[float]) -> Outline:
    """A polygon with an arc of each radius in place of its corner. The arcs must fit on the sides."""
    points = np.array([complex(*corner) for corner in corners])
    ahead = np.roll(points, -1) - points
    lengths = np.abs(ahead)
    turns = np.angle(ahead / np.roll(ahead, 1))
    cuts = np.multiply(radii, np.tan(np.abs(turns) / 2))
    left = lengths - cuts - np.roll(cuts, -1)
    if left.min() < -ROUNDING:
        raise ModelError(
            f"an edge radius of {mm(max(radii))} does not fit a side of {mm(lengths[left.argmin()])}. "
            "Use a smaller radius."
        )
    outline: list[Corner] = []
    for n, point in enumerate(points):
        start, stop = point - cuts[n] * ahead[n - 1] / lengths[n - 1], point + cuts[n] * ahead[n] / lengths[n]
        if cuts[n]:
            outline.append((snap(start.real), snap(start.imag), math.tan(turns[n] / 4)))
        if left[n] > ROUNDING:
            outline.append((snap(stop.real), snap(stop.imag), 0.0))
    return tuple(outline)


def rounded_box(box: Box, axis: int, radius: float, ends: Sequence[tuple[int, int]]) -> Prism:
    """With those edges along `axis` rounded that lie on all of `ends`: each an axis, and -1 for low or 1 for high."""
    first, second = (n for n in range(3) if n != axis)
    corners, radii = [], []
    for u, v in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
        corners.append(((box.high if u > 0 else box.low)[first], (box.high if v > 0 else box.low)[second]))
        radii.append(radius * ({(first, u), (second, v)} >= set(ends)))
    return Prism(axis, box.low[axis], box.high[axis], rounded(corners, radii))
