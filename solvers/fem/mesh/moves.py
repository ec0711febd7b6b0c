"""How the boxes of a near copy lie against those of its template."""

from collections.abc import Callable

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.domain.domain import METAL, Layout


def _moved_coordinates(before: Layout, after: Layout) -> list[dict[float, float]] | None:
    """For each axis, where the ends of the boxes have gone; or None if the two parts are not built alike."""
    if not before.has_boxes_only or _build(before) != _build(after):
        return None
    moves = []
    for axis in range(3):
        pairs = set(zip(_ends(before, axis), _ends(after, axis), strict=True))
        if len(dict(pairs)) < len(pairs):
            return None
        moves.append(dict(sorted(pairs)))
    return moves


def _build(layout: Layout) -> tuple[object, ...]:
    is_metal = [material == METAL for _, material in layout.box_bodies]
    return layout.elements, layout.flat_axis, layout.planes, layout.apertures, is_metal


def _ends(layout: Layout, axis: int) -> list[float]:
    ends = [end[axis] for box, _ in layout.box_bodies for end in (box.low, box.high)]
    return [*ends, layout.kept.low[axis]]


def stretch(template: Layout | None, layout: Layout) -> Callable[[int, FloatArray], FloatArray] | None:
    """What takes coordinates along an axis from the template to the layout, if their faces lie in one order."""
    moves = _moved_coordinates(template, layout) if template else None
    if not moves or any((np.diff(list(move.values())) <= 0).any() for move in moves):
        return None
    return lambda axis, before: np.asarray(np.interp(before, list(moves[axis]), list(moves[axis].values())))
