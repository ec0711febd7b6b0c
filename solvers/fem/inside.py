"""Which points of a layout are air, and which lines on its metal are sharp edges."""

from collections.abc import Callable
from typing import Any

import numpy as np

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.model import Box, Rod
from emverify.solvers.fem.kinds import for_kind
from emverify.solvers.fem.layout import Layout

PROBES = 72  # on a circle about an edge
PROBE_RADIUS = 1e-4  # in the mesh's units
SHARP = 190 / 360  # of a turn: with less air than this about an edge, the field there is all but smooth


def _in_box(box: Box, points: FloatArray, margin: float) -> BoolArray:
    margins = margin * np.equal(box.low, box.high)  # only a sheet needs a thickness to be found
    return np.asarray(((points >= box.low - margins) & (points <= box.high + margins)).all(axis=-1))


def _in_rod(rod: Rod, points: FloatArray, margin: float) -> BoolArray:
    heights, radii = np.array(rod.profile).T
    radius = np.interp(points[..., 1], heights, radii, left=-1, right=-1)
    return np.asarray(np.hypot(points[..., 0] - rod.x, points[..., 2] - rod.z) <= radius)


_CONTAINS: dict[str, Callable[[Any, FloatArray, float], BoolArray]] = {"box": _in_box, "rod": _in_rod}


def is_air(layout: Layout, points: FloatArray, sheet_margin: float = 0.0) -> BoolArray:
    """`points` are [..., 3] in metres, anywhere in the whole part."""
    air = np.any([_in_box(box, points, 0.0) for box in layout.cavities], axis=0)
    for solid in {*layout.boxes, *layout.model.metal}:
        air &= ~for_kind(_CONTAINS, solid)(solid, points, sheet_margin)
    return np.asarray(air)


def is_sharp(layout: Layout, point: FloatArray, tangent: FloatArray) -> bool:
    """True if the line through `point` along `tangent` is an edge at which the field is singular."""
    _, _, frame = np.linalg.svd(tangent[None])
    angles = 2 * np.pi * (np.arange(PROBES) + 0.5) / PROBES
    radius = PROBE_RADIUS * layout.unit
    circle = point + radius * np.stack([np.cos(angles), np.sin(angles)], axis=1) @ frame[1:]
    metal = np.flatnonzero(~is_air(layout, circle, radius * 2 * np.pi / PROBES))
    return len(metal) > 0 and int(np.diff(metal, append=metal[0] + PROBES).max()) - 1 > SHARP * PROBES
