"""What a drawing's outlines fill. One inside another is a hole, one inside a hole is filled, and overlaps join."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import shapely

from emverify.geometry.cad.chains import GAP, loops_of, tidied, without_cuts
from emverify.geometry.cad.curves import SAME, Flaw, Path, Side
from emverify.geometry.solids.outlines import Outline, crossing_of, polygon_of


@dataclass
class Sketch:
    """A layer as it was drawn. Each of `filled` is the rims of a hatch, or of some other filled entity."""

    loose: list[Side] = field(default_factory=list)
    closed: list[Path] = field(default_factory=list)
    filled: list[list[Path]] = field(default_factory=list)
    doubts: list[Flaw] = field(default_factory=list)


@dataclass(eq=False)
class Figure:
    outline: Outline
    holes: list["Figure"] = field(default_factory=list)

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

    def holds(self, other: "Figure") -> bool:
        return bool(self.rim.contains(other.rim) and self.rim.exterior.distance(other.rim) > SAME)

    def repeats(self, other: "Figure") -> bool:
        is_near = all(abs(a - b) <= GAP for a, b in zip(self.rim.bounds, other.rim.bounds, strict=True))
        return bool(is_near and self.rim.exterior.hausdorff_distance(other.rim.exterior) <= GAP / 2)


def figures_of(sketch: Sketch) -> tuple[list[Figure], list[Flaw]]:
    """The filled areas, and doubts about those that could have been meant otherwise."""
    fills = [[rim for path in paths for rim in _rims(path)] for paths in sketch.filled]
    outlines = []
    for path in (*sketch.closed, *loops_of(sketch.loose)):
        if not (rims := _rims(path)):
            raise Flaw("an outline at {} encloses no area. Give it a width, or delete it.", path[0].start)
        fills += [rims] if len(rims) > 1 else []
        outlines += rims if len(rims) == 1 else []
    # A hatch's rims are often drawn as outlines too.
    drawn = _nested(_new(outlines, [rim for rims in fills for rim in rims]))
    filled = [figure for rims in fills for figure in _filled(_new(rims))]
    return [*drawn, *filled], [*sketch.doubts, *_doubts(drawn, filled)]


def _rims(path: Path) -> list[Figure]:
    loops = without_cuts(path) if crossing_of(_outline(path)) else None
    outlines = [outline for each in ([path] if loops is None else loops) if (outline := _outline(each))]
    for point in filter(None, map(crossing_of, outlines)):
        raise Flaw("an outline crosses or touches itself at {}. Redraw it there.", complex(*point))
    return [figure for figure in map(Figure, outlines) if figure.rim.area]


def _outline(path: Path) -> Outline:
    return tuple((side.start.real, side.start.imag, side.bulge) for side in tidied(path))


def _neighbours(figures: Sequence[Figure]) -> list[list[int]]:
    """For each, the indices of the others whose rims it meets."""
    tree = shapely.STRtree([figure.rim for figure in figures])
    found = (sorted(tree.query(figure.rim, "intersects").tolist()) for figure in figures)
    return [[other for other in others if other != index] for index, others in enumerate(found)]


def _new(figures: Sequence[Figure], known: Sequence[Figure] = ()) -> list[Figure]:
    """Those that repeat no other."""
    every = [*known, *figures]
    return [
        every[index]
        for index, others in enumerate(_neighbours(every))
        if index >= len(known)
        and not any(every[index].repeats(every[each]) for each in others if each < index)
    ]


def _nested(figures: Sequence[Figure]) -> list[Figure]:
    """Those that are no hole, each with its holes."""
    around = [
        {n for n in others if figures[n].holds(figures[index])}
        for index, others in enumerate(_neighbours(figures))
    ]
    is_hole: dict[int, bool] = {}
    for index in sorted(range(len(figures)), key=lambda each: len(around[each])):
        nearest = around[index].difference(*(around[each] for each in around[index]))
        cut = [figures[each] for each in nearest if not is_hole[each]]
        is_hole[index] = bool(cut)
        for figure in cut:
            figure.holes.append(figures[index])
    return [figure for index, figure in enumerate(figures) if not is_hole[index]]


def _filled(rims: Sequence[Figure]) -> list[Figure]:
    """A hatch leaves empty what two of its rims share, which nesting gives only if they do not cross."""
    for rim, others in zip(rims, _neighbours(rims), strict=True):
        for other in (rims[each] for each in others):
            shared = rim.rim.intersection(other.rim)
            if not shared.buffer(-SAME).is_empty and not rim.holds(other) and not other.holds(rim):
                raise Flaw(
                    "the boundaries of a hatch cross or touch near {}. Hatch each area by itself.",
                    complex(*shared.representative_point().coords[0]),
                )
    return _nested(rims)


def _doubts(drawn: Sequence[Figure], filled: Sequence[Figure]) -> Iterator[Flaw]:
    every = [*drawn, *filled]
    for index, others in enumerate(_neighbours(every)):
        figure = every[index]
        # One filled entity on another, such as a pad on a track, can mean only one thing.
        over = [every[each].area for each in others if min(index, each) < len(drawn)]
        if over and figure.area.difference(shapely.union_all(over)).buffer(-SAME).is_empty:
            yield Flaw(
                "the shape at {} lies wholly on other filled shapes, and is taken as filled too. A hole must lie "
                "within one outline, clear of its edge; a board's edge belongs on another layer.",
                figure.corner,
            )
        for hole, touching in zip(figure.holes, _neighbours(figure.holes), strict=True):
            if touching:
                yield Flaw(
                    "the outline at {} meets another hole, and is taken as a hole too. If it is meant to be "
                    "filled, merge the outlines.",
                    hole.corner,
                )
