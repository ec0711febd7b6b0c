"""The copper of a polyline that has a width: flat ends and mitred corners, as CAD programs draw it."""

from collections.abc import Callable, Sequence

from emverify.geometry.cad.curves import Curve, Path, Side, fitted

LONGEST_MITRE = 4  # in widths; a sharper corner is cut off
_STEP = 1e-6  # of a side, for its direction

Wide = tuple[Side, float, float]  # with its width at each end


def trace_edges(sides: Sequence[Wide], is_closed: bool, placed: Callable[[complex], complex]) -> list[Path]:
    """One closed path around an open polyline, or one on each side of a closed one."""
    left, right = (_edge(sides, sign, is_closed, placed) for sign in (1, -1))
    return [left, right] if is_closed else [_bridged([*left, *(side.reversed() for side in right[::-1])])]


def _edge(sides: Sequence[Wide], sign: int, is_closed: bool, placed: Callable[[complex], complex]) -> Path:
    curves = [_offset(*each, sign) for each in sides]
    spans = [[0.0, 1.0] for _ in sides]
    for index in range(0 if is_closed else 1, len(sides)):
        if mitre := _meeting(curves[index - 1], curves[index], LONGEST_MITRE * sides[index][1]):
            spans[index - 1][1], spans[index][0] = mitre

    def drawn(curve: Curve, span: Sequence[float]) -> Path:
        return fitted(lambda share: placed(curve(share)), span)

    path = [side for curve, span in zip(curves, spans, strict=True) for side in drawn(curve, span)]
    return _bridged(path) if is_closed else path


def _offset(side: Side, first: float, last: float, sign: int) -> Curve:
    def curve(share: float) -> complex:
        direction = side.at(share + 0.01) - side.at(share - 0.01)  # exact for a line and for a circle
        return side.at(share) + sign * 0.5j * (first + share * (last - first)) * direction / abs(direction)

    return curve


def _meeting(before: Curve, after: Curve, reach: float) -> tuple[float, float] | None:
    """Where two edges cross near their common corner, by Newton's method."""
    end, start = 1.0, 0.0
    for _ in range(20):
        if abs(miss := after(start) - before(end)) < 1e-9 * reach:
            return (end, start) if abs(before(end) - before(1)) < reach and end > 0 and start < 1 else None
        one, other = (
            (curve(at + _STEP) - curve(at)) / _STEP for curve, at in ((before, end), (after, start))
        )
        if abs(cross := (one.conjugate() * other).imag) <= 1e-4 * abs(one * other):
            return None
        end += (miss.conjugate() * other).imag / cross
        start += (miss.conjugate() * one).imag / cross
    return None


def _bridged(path: Path) -> Path:
    """Closed, with a line from each side's end to the next one's start."""
    pairs = zip(path, (*path[1:], path[0]), strict=True)
    return [each for side, after in pairs for each in (side, Side(side.stop, after.start))]
