"""What a drawing's outlines fill. One inside another is a hole, one inside a hole is filled, and overlaps join."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import shapely

from emverify.geometry.cad.chains import GAP, keyhole_loops, loops_of, tidied
from emverify.geometry.cad.curves import SAME, Chain, DrawingFault, Side
from emverify.geometry.solids.outlines import Outline, crossing_of, polygon_of


@dataclass
class Sketch:
    """A layer as it was drawn. Each of `filled` holds the boundaries of one hatch or other filled entity."""

    loose: list[Side] = field(default_factory=list)
    closed: list[Chain] = field(default_factory=list)
    filled: list[list[Chain]] = field(default_factory=list)
    doubts: list[DrawingFault] = field(default_factory=list)


@dataclass(eq=False)
class Region:
    outline: Outline
    holes: list["Region"] = field(default_factory=list)

    @cached_property
    def rim(self) -> Any:
        """All that the outline encloses."""
        return polygon_of(self.outline)

    @cached_property
    def area(self) -> Any:
        return (
            self.rim.difference(shapely.union_all([hole.rim for hole in self.holes]))
            if self.holes
            else self.rim
        )

    @property
    def corner(self) -> complex:
        return complex(*self.outline[0][:2])

    def holds(self, other: "Region") -> bool:
        return bool(self.rim.contains(other.rim) and self.rim.exterior.distance(other.rim) > SAME)

    def repeats(self, other: "Region") -> bool:
        is_near = all(abs(a - b) <= GAP for a, b in zip(self.rim.bounds, other.rim.bounds, strict=True))
        return bool(is_near and self.rim.exterior.hausdorff_distance(other.rim.exterior) <= GAP / 2)


def regions_of(sketch: Sketch) -> tuple[list[Region], list[DrawingFault]]:
    """The filled areas, and doubts about those that could have been meant otherwise."""
    fills = [[rim for path in paths for rim in _rims(path)] for paths in sketch.filled]
    outlines = []
    for path in (*sketch.closed, *loops_of(sketch.loose)):
        if not (rims := _rims(path)):
            raise DrawingFault(
                "an outline at {} encloses no area. Give it a width, or delete it.", path[0].start
            )
        fills += [rims] if len(rims) > 1 else []
        outlines += rims if len(rims) == 1 else []
    # A hatch's rims are often drawn as outlines too.
    drawn = _nested(_distinct(outlines, [rim for rims in fills for rim in rims]))
    filled = [region for rims in fills for region in _filled(_distinct(rims))]
    return [*drawn, *filled], [*sketch.doubts, *_doubts(drawn, filled)]


def _rims(path: Chain) -> list[Region]:
    loops = keyhole_loops(path) if crossing_of(_outline(path)) else None
    outlines = [outline for each in ([path] if loops is None else loops) if (outline := _outline(each))]
    for point in filter(None, map(crossing_of, outlines)):
        raise DrawingFault("an outline crosses or touches itself at {}. Redraw it there.", complex(*point))
    return [region for region in map(Region, outlines) if region.rim.area]


def _outline(path: Chain) -> Outline:
    return tuple((side.start.real, side.start.imag, side.bulge) for side in tidied(path))


def _neighbours(regions: Sequence[Region]) -> list[list[int]]:
    """For each region, the indices of the others that it touches or overlaps."""
    tree = shapely.STRtree([region.rim for region in regions])
    found = (sorted(tree.query(region.rim, "intersects").tolist()) for region in regions)
    return [[other for other in others if other != index] for index, others in enumerate(found)]


def _distinct(regions: Sequence[Region], known: Sequence[Region] = ()) -> list[Region]:
    """The regions that duplicate neither an earlier one nor any of `known`."""
    every = [*known, *regions]
    return [
        every[index]
        for index, others in enumerate(_neighbours(every))
        if index >= len(known)
        and not any(every[index].repeats(every[each]) for each in others if each < index)
    ]


def _nested(regions: Sequence[Region]) -> list[Region]:
    """The filled regions by the even-odd rule, each with its holes."""
    around = [
        {n for n in others if regions[n].holds(regions[index])}
        for index, others in enumerate(_neighbours(regions))
    ]
    is_hole: dict[int, bool] = {}
    for index in sorted(range(len(regions)), key=lambda each: len(around[each])):
        nearest = around[index].difference(*(around[each] for each in around[index]))
        cut = [regions[each] for each in nearest if not is_hole[each]]
        is_hole[index] = bool(cut)
        for region in cut:
            region.holes.append(regions[index])
    return [region for index, region in enumerate(regions) if not is_hole[index]]


def _filled(rims: Sequence[Region]) -> list[Region]:
    """A hatch's filled regions. Boundaries that cross are refused, as nesting would fill their overlap wrongly."""
    for rim, others in zip(rims, _neighbours(rims), strict=True):
        for other in (rims[each] for each in others):
            shared = rim.rim.intersection(other.rim)
            if not shared.buffer(-SAME).is_empty and not rim.holds(other) and not other.holds(rim):
                raise DrawingFault(
                    "the boundaries of a hatch cross or touch near {}. Hatch each area by itself.",
                    complex(*shared.representative_point().coords[0]),
                )
    return _nested(rims)


def _doubts(drawn: Sequence[Region], filled: Sequence[Region]) -> Iterator[DrawingFault]:
    every = [*drawn, *filled]
    for index, others in enumerate(_neighbours(every)):
        region = every[index]
        # One filled entity on another, such as a pad on a track, can mean only one thing.
        over = [every[each].area for each in others if min(index, each) < len(drawn)]
        if over and region.area.difference(shapely.union_all(over)).buffer(-SAME).is_empty:
            yield DrawingFault(
                "the shape at {} lies wholly on other filled shapes, and is taken as filled too. A hole must lie "
                "within one outline, clear of its edge; a board's edge belongs on another layer.",
                region.corner,
            )
        for hole, touching in zip(region.holes, _neighbours(region.holes), strict=True):
            if touching:
                yield DrawingFault(
                    "the outline at {} meets another hole, and is taken as a hole too. If it is meant to be "
                    "filled, merge the outlines.",
                    hole.corner,
                )
