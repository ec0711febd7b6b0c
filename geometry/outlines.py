"""Outlines as shapely's polygons, which tell whether they cross, meet or hold one another."""

from functools import lru_cache
from typing import Any

import shapely

from emverify.geometry.prisms import Outline, Prism, traced
from emverify.geometry.solids import place


def polygon_of(outline: Outline) -> Any:
    points = traced(outline) if outline else ()
    return shapely.Polygon(points) if len(points) > 2 else shapely.Polygon()


def crossing_of(outline: Outline) -> tuple[float, float] | None:
    """A point at which the outline crosses or touches itself."""
    reason = shapely.is_valid_reason(polygon_of(outline))
    if "[" not in reason:  # such as "Self-intersection[0.5 2]"
        return None
    u, v = map(float, reason.partition("[")[2].rstrip("]").split())
    return u, v


@lru_cache(maxsize=1024)
def crossing_in(prism: Prism) -> str | None:
    """Such as "(x, z) = (1, 2) mm"."""
    point = next(filter(None, map(crossing_of, (prism.outline, *prism.holes))), None)
    return point and f"({', '.join('xyz'.replace('xyz'[prism.axis], ''))}) = {place(point)}"
