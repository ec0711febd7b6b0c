"""The rods that the conformal cells do not hold to second order."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from emverify.geometry.errors import mm
from emverify.geometry.model import Box, Model, Point, Rod
from emverify.solvers.openems.culprits import named, number_of
from emverify.solvers.openems.mesh.grading import NARROWEST_GAP, rod_tips
from emverify.solvers.openems.mesh.layout import Layout

STEP = 1e-10  # from a surface into the space beside it
POINTS_AROUND = 32


def refused_rods(model: Model, layout: Layout) -> Iterator[str]:
    for one, other in combinations(layout.rods, 2):
        if _nearly_touch(one, other):
            yield f"{named(model, one)}, which touches or nearly touches {model.names[number_of(model, other)]}"
    for rod in layout.rods:
        tips = rod_tips(layout, rod)
        if len(_permittivities(layout, rod, tips)) > 1:
            yield f"{named(model, rod)}, which reaches more than one dielectric"
        for (y, radius), facing in ((rod.profile[0], -1), (rod.profile[-1], 1)):
            for angle in (np.arange(POINTS_AROUND) + 0.5) * 2 * math.pi / POINTS_AROUND:
                x, z = rod.x + radius * math.cos(angle), rod.z + radius * math.sin(angle)
                within, at, beyond = (_is_open(layout, (x, y + n * facing * STEP, z)) for n in (-1, 0, 1))
                if within and (at and beyond) != ((y, facing) in tips):
                    yield f"{named(model, rod)}, whose end at y = {mm(y)} is only partly on other metal"


def _permittivities(layout: Layout, rod: Rod, tips: list[tuple[float, int]]) -> set[float]:
    """Within the rod's bounds, and just beyond its tips."""
    low, high = list(rod.bounds.low), list(rod.bounds.high)
    for _, facing in tips:
        (high if facing > 0 else low)[1] += facing * STEP
    cells = (
        slice(int(planes.searchsorted(start, "right")), int(planes.searchsorted(stop)) + 1)
        for planes, start, stop in zip(layout.planes, low, high, strict=True)
    )
    return set(layout.coarsest_permittivity[*cells].ravel().tolist()) - {0}


def _nearly_touch(one: Rod, other: Rod) -> bool:
    profiles = [np.array(rod.profile).T for rod in (one, other)]
    low, high = max(ys[0] for ys, _ in profiles), min(ys[-1] for ys, _ in profiles)
    heights = np.clip(np.concatenate([ys for ys, _ in profiles]), low, high)
    first, second = (np.interp(heights, *profile) for profile in profiles)
    gaps = math.hypot(one.x - other.x, one.z - other.z) - first - second
    return bool(low <= high and (gaps < NARROWEST_GAP * np.minimum(first, second)).any())


def _is_open(layout: Layout, point: Point) -> bool:
    def holds(box: Box) -> bool:
        return all(box.low[n] <= point[n] <= box.high[n] for n in range(3))

    return any(map(holds, layout.cavities)) and not any(map(holds, layout.boxes))
