"""Closed outlines from loose lines and arcs, in any order and direction."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from typing import Any

import shapely

from emverify.geometry.cad.curves import SAME, Chain, DrawingFault, Side
from emverify.geometry.errors import mm

GAP = 1.001e-5  # metres; two loose ends up to this far apart are joined


def loops_of(sides: Sequence[Side]) -> list[Chain]:
    """The closed loops that the sides form. A side that is drawn twice counts once."""
    welded = _welded(sides, _ends(sides), SAME)
    if not _odd_ends(distinct := _closed_up(_once_each(welded))):
        return _walked(distinct)
    # Outlines that share a corner or a side can still be told apart if each was drawn in one go.
    if loops := _in_order(welded):
        return loops
    distinct = _closed_up(_once_each(_split(welded)))
    odd = _odd_ends(distinct)
    if loose := [point for point, count in odd.items() if count == 1]:
        raise _open_outline(loose)
    if odd:
        point, count = next(iter(odd.items()))
        raise DrawingFault(
            f"{count} lines meet at {{}}, so it is unclear which side is filled. Delete those that lie inside "
            "the shape, or join each outline into a closed polyline.",
            point,
        )
    return _walked(distinct)


def keyhole_loops(path: Chain) -> list[Chain] | None:
    """The loops of a keyhole outline, which runs in to its holes and back along cut lines. None if it is not one."""
    sides = _split(_welded(path, _ends(path), SAME))
    count = Counter(sides)
    left = [side for side in sides if count[side] > count[side.reversed()]]
    return None if len(left) == len(sides) or _odd_ends(left) else _walked(left)


def tidied(path: Chain) -> Chain:
    """The closed path without sides of zero length, and without corners in the middle of a straight side."""
    kept: Chain = []
    for side in path:
        if abs(side.stop - (start := kept[-1].stop if kept else path[0].start)) >= SAME:
            side = side._replace(start=start)
            kept.append(Side(kept.pop().start, side.stop) if kept and _is_collinear(kept[-1], side) else side)
    if len(kept) > 3 and _is_collinear(kept[-1], kept[0]):
        kept[0] = kept[0]._replace(start=kept.pop().start)
    return kept


def _is_collinear(one: Side, other: Side) -> bool:
    turn = (other.stop - other.start) / (one.stop - one.start)
    return not one.bulge and not other.bulge and abs(turn.imag) < 1e-9 * turn.real


def _ends(sides: Iterable[Side]) -> list[complex]:
    return [point for side in sides for point in (side.start, side.stop)]


def _odd_ends(sides: Iterable[Side]) -> dict[complex, int]:
    """The loose ends and branch points, each with the number of sides that end there."""
    return {point: count for point, count in Counter(_ends(sides)).items() if count != 2}


def _closed_up(sides: Chain) -> Chain:
    """The sides with small gaps closed, but only at loose ends and branches, so that fine detail elsewhere stays."""
    points = list(dict.fromkeys(_ends(sides)))
    if not (odd := _odd_ends(sides)):
        return sides
    near = shapely.STRtree(_shapely_points(points)).query(_shapely_points(odd), "dwithin", GAP)[1]
    return _once_each(_welded(sides, [points[index] for index in sorted(near)], GAP))


def _shapely_points(points: Iterable[complex]) -> Any:
    return shapely.points([(point.real, point.imag) for point in points])


def _welded(sides: Sequence[Side], points: Sequence[complex], reach: float) -> Chain:
    """The sides with any of `points` that lie within `reach` merged. Sides along an axis stay along it."""
    squares: dict[tuple[int, int], list[complex]] = defaultdict(list)
    first: dict[complex, complex] = {}
    for point in dict.fromkeys(points):
        x, y = int(point.real // reach), int(point.imag // reach)
        around = (
            each for key in product((x - 1, x, x + 1), (y - 1, y, y + 1)) for each in squares.get(key, ())
        )
        first[point] = next((each for each in around if abs(each - point) <= reach), point)
        if first[point] == point:
            squares[x, y].append(point)
    xs, ys = {}, {}
    for start, stop, bulge in sides:
        for point in (first[each] for each in (start, stop) if each in first and not bulge):
            if abs(start.real - stop.real) < 1e-9:
                xs[point] = start.real
            elif abs(start.imag - stop.imag) < 1e-9:
                ys[point] = start.imag
    moved = {
        point: complex(xs.get(each, each.real), ys.get(each, each.imag)) for point, each in first.items()
    }
    joined = (Side(moved.get(start, start), moved.get(stop, stop), bulge) for start, stop, bulge in sides)
    return [side for side in joined if side.start != side.stop]


def _once_each(sides: Iterable[Side]) -> Chain:
    between: dict[frozenset[complex], Chain] = defaultdict(list)
    for side in sides:
        others = between[frozenset((side.start, side.stop))]
        if all(abs(other.at(0.5) - side.at(0.5)) > GAP for other in others):
            others.append(side)
    return [side for others in between.values() for side in others]


def _split(sides: Chain) -> Chain:
    """The sides, with each line cut where another side ends on it."""
    if not (points := list(dict.fromkeys(_ends(sides)))):
        return []
    tree = shapely.STRtree(_shapely_points(points))

    def pieces(side: Side) -> Iterator[Side]:
        line = shapely.LineString([(point.real, point.imag) for point in (side.start, side.stop)])
        on_it = [points[index] for index in tree.query(line, "dwithin", SAME / 2)]
        return (Side(*ends) for ends in pairwise(sorted(on_it, key=lambda point: abs(point - side.start))))

    return [piece for side in sides for piece in ([side] if side.bulge else pieces(side))]


def _walked(sides: Chain) -> list[Chain]:
    """The loops found by following the sides end to end. Exactly two sides must end at each point."""
    leaving: dict[complex, dict[int, Side]] = defaultdict(dict)
    for index, side in enumerate(sides):
        leaving[side.start][index], leaving[side.stop][index] = side, side.reversed()
    loops = []
    for point in list(leaving):
        loop = []
        while leaving[point]:
            index, side = leaving[point].popitem()
            point = side.stop
            del leaving[point][index]
            loop.append(side)
        loops += [loop] if loop else []
    return loops


def _in_order(sides: Chain) -> list[Chain] | None:
    """The loops, if the sides are listed one whole loop after another."""
    loops: list[Chain] = []
    loop: Chain = []
    for side in sides:
        if len(loop) == 1 and loop[0].stop not in side[:2]:
            loop = [loop[0].reversed()]
        if loop and loop[-1].stop not in side[:2]:
            return None
        loop.append(side.reversed() if loop and loop[-1].stop != side.start else side)
        if loop[-1].stop == loop[0].start:
            if len(loop) == 2 and loop[0] == loop[1].reversed():  # a side drawn twice
                return None
            loops, loop = [*loops, loop], []
    return None if loop else loops


def _open_outline(loose: Sequence[complex]) -> DrawingFault:
    point, fix = loose[0], f"Join its ends to within {mm(GAP, 2)}, or move stray lines to another layer."
    if len(loose) == 1:
        return DrawingFault(f"an outline is open at {{}}. {fix}", point)
    other = min(loose[1:], key=lambda each: abs(each - point))
    return DrawingFault(
        f"an outline is open at {{}}; the nearest loose end is {mm(abs(other - point), 4)} away, at {{}}. {fix}",
        point,
        other,
    )
