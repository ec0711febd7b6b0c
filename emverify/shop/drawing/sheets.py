"""Laying the views, tables and notes out on sheets, each with its title block."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from emverify.drawing.figure import CHAIN, EXTENSION, Figure, Frame, Pair, rectangle
from emverify.drawing.pdf import PdfText, pdf_bytes
from emverify.shop.drawing.view import OUTLINE, DimensionedView

WIDTH, HEIGHT, MARGIN, BLOCK = 420, 297, 10, 22
ROOM = (MARGIN + 4, MARGIN + BLOCK + 4, WIDTH - MARGIN - 4, HEIGHT - MARGIN - 4)
SCALES = [step * 10.0**power for power in range(3, -5, -1) for step in (8, 5, 4, 2.5, 2, 1.25, 1)]
CLEAR = 8  # between views
TOO_MANY = "Too many coordinates to print: take them from the CAD files."

Placed = list[tuple[Figure, Pair]]

LINE = 4.2
GAP = 4.0  # between cells
GUTTER = 10.0
LONGEST_CELL = 1500  # characters


@dataclass(frozen=True)
class Sheet:
    figures: Placed
    scale: float | None = None


@dataclass(frozen=True)
class Table:
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]


def sheets_of(views: Sequence[DimensionedView], tables: Sequence[Table]) -> list[Sheet]:
    """Three views in third-angle projection, then the tables, then each further or crowded view by itself."""
    main = [next(each for each in views if each.section.axis == axis) for axis in range(3)]
    written = [Sheet([(figure, (0, 0))]) for figure in table_sheets(tables, ROOM)]

    def three_views(scale: float) -> Placed:
        remarks = ["Its coordinates are on a later sheet." * each.is_crowded(scale) for each in main]
        side, plan, front = (
            each.figure(scale, without_ordinates=r) for each, r in zip(main, remarks, strict=True)
        )
        shift = front.frame[2] + CLEAR - side.frame[0]
        is_above_side = main[1].section.view.axes[0] == 2
        return [
            (front, (0, 0)),
            (plan, (shift * is_above_side, max(front.frame[3], side.frame[3]) + CLEAR - plan.frame[1])),
            (side, (shift, 0)),
        ]

    first = _largest(three_views, main)
    assert first.scale
    alone = [each for each in views if each.is_crowded(first.scale) or not any(each is one for one in main)]
    return [first, *written, *map(_alone, alone)]


def _alone(picture: DimensionedView) -> Sheet:
    def view(scale: float) -> Placed:
        return [(picture.figure(scale, without_ordinates=TOO_MANY * picture.is_crowded(scale)), (0, 0))]

    return _largest(view, [picture])


def _largest(layout: Callable[[float], Placed], views: Sequence[DimensionedView]) -> Sheet:
    """A sheet with the layout in its middle, at the largest standard scale that fits."""
    width, height = ROOM[2] - ROOM[0], ROOM[3] - ROOM[1]
    frames = [picture.frame(1) for picture in views]
    most = min(min(width / (c - a), height / (d - b)) for a, b, c, d in frames)
    for scale in [each for each in SCALES if each < most][:8] or [most / 2]:
        figures = layout(scale)
        lefts, bottoms, rights, tops = zip(
            *([end + offset[n % 2] for n, end in enumerate(figure.frame)] for figure, offset in figures),
            strict=True,
        )
        if max(rights) - min(lefts) <= width and max(tops) - min(bottoms) <= height:
            break
    x, y = (
        (ROOM[0] + ROOM[2] - min(lefts) - max(rights)) / 2,
        (ROOM[1] + ROOM[3] - min(bottoms) - max(tops)) / 2,
    )
    return Sheet([(figure, (u + x, v + y)) for figure, (u, v) in figures], scale)


def sheets_as_pdf(sheets: Sequence[Sheet], fields: Mapping[str, str]) -> bytes:
    """The PDF. `fields` are six entries for the title block: three for its upper row, and three for its lower."""
    pages = (
        [(_title_block(fields, sheet.scale, f"{count} of {len(sheets)}"), (0, 0)), *sheet.figures]
        for count, sheet in enumerate(sheets, 1)
    )
    return pdf_bytes(pages, (WIDTH, HEIGHT), next(iter(fields.values())))


def _title_block(fields: Mapping[str, str], scale: float | None, sheet: str) -> Figure:
    figure, (left, right, top) = Figure(), (MARGIN, WIDTH - MARGIN, HEIGHT - MARGIN)
    figure.line(rectangle((left, left, right, top)), OUTLINE)
    ratio = "none" if not scale else f"{scale:g}:1" if scale >= 1 else f"1:{1 / scale:.3g}"
    given = list(fields.items())
    rows = (
        [*given[:3], ("Scale on A3", ratio), ("Units", "mm")],
        [*given[3:], ("Sheet", sheet), ("Made by", "emverify")],
    )
    for row, y in zip(rows, (left + BLOCK, left + BLOCK / 2), strict=True):
        x = float(left)
        for (name, value), width in zip(row, (135, 100, 80, 25, 25), strict=True):
            figure.line([(x, y), (x + width, y), (x + width, y - BLOCK / 2)])
            figure.texts.append(PdfText(name, (x + 2, y - 2.5), size=2.2))
            size = min(3.5, 3 * (width - 4) / max(PdfText(legible(value), (0, 0), bold=True).width, 1))
            figure.texts.append(PdfText(legible(value), (x + 2, y - 7), size=size, bold=True))
            x += width
    figure.line([(left, left + BLOCK), (right, left + BLOCK)], OUTLINE)
    _third_angle(figure, x + 9, left + 13)
    return figure


def _third_angle(figure: Figure, x: float, y: float) -> None:
    """Draw the symbol for third-angle projection: a frustum, and beside its small end the view of that end."""
    for radius in (2.5, 5):
        figure.circle((x, y), radius, OUTLINE)
    corners = [(x + 9, y - 2.5), (x + 20, y - 5), (x + 20, y + 5), (x + 9, y + 2.5)]
    figure.line([*corners, corners[0]], OUTLINE)
    figure.line([(x - 6.5, y), (x + 22, y)], CHAIN)
    figure.line([(x, y - 6.5), (x, y + 6.5)], CHAIN)
    figure.texts.append(PdfText("Third-angle projection", (x + 8, y - 10), 0.5, size=2.2))


def legible(words: str) -> str:
    """The words on one line, with any character that the PDF's font lacks written as an escape."""
    plain = " ".join(words.replace("\N{MINUS SIGN}", "-").split())
    kept = "".join(each if each.isprintable() else "?" for each in plain[:LONGEST_CELL])
    return kept.encode("cp1252", "backslashreplace").decode("cp1252") + "..." * (len(plain) > LONGEST_CELL)


def wrapped(words: str, width: float) -> list[str]:
    lines, rest = [], legible(words)
    while rest:
        end = 1
        while end < len(rest) and _width(rest[: end + 1]) <= width:
            end += 1
        if end < len(rest) and " " in rest[: end + 1]:
            end = rest.rindex(" ", 0, end + 1)
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return lines or [""]


def table_sheets(tables: Sequence[Table], room: Frame) -> list[Figure]:
    """The tables in two columns on each sheet. A table that continues in the next column repeats its heading."""
    left, bottom, right, top = room
    width = (right - left - GUTTER) / 2
    sheets, column, y = [Figure()], 0, top
    for table in (each for each in tables if each.rows):
        widths = _widths(table, width)
        is_headed = False
        for row in table.rows:
            cells = [wrapped(cell, each) for cell, each in zip(row, widths, strict=True)]
            height = LINE * max(map(len, cells)) + 1
            if y - height - (0 if is_headed else 4 * LINE) < bottom:
                column, y, is_headed = 1 - column, top, False
                sheets += [] if column else [Figure()]
            figure, x = sheets[-1], left + column * (width + GUTTER)
            if not is_headed:
                figure.texts.append(PdfText(table.title, (x, y - 3), size=4, bold=True))
                figure.texts += _row(
                    [[head] for head in table.heads if any(table.heads)], widths, x, y - 7, bold=True
                )
                y, is_headed = y - 7.5 - LINE * any(table.heads), True
            figure.line([(x, y), (x + width, y)], EXTENSION)
            figure.texts += _row(cells, widths, x, y - 0.5)
            y -= height
        y -= 6
    return sheets


def _width(words: str, bold: bool = False) -> float:
    return PdfText(words, (0, 0), bold=bold).width


def _widths(table: Table, total: float) -> list[float]:
    """The columns' widths. Narrow columns get what they need, and the wide ones share the rest."""
    columns = zip(table.heads, *table.rows, strict=True)
    wanted = [
        0.1 + max(_width(head, True), *(_width(legible(cell)) for cell in cells)) for head, *cells in columns
    ]
    widths, spare = list(wanted), total - GAP * (len(wanted) - 1)
    for done, index in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        widths[index] = min(wanted[index], spare / (len(wanted) - done))
        spare -= widths[index]
    return widths


def _row(
    cells: list[list[str]], widths: list[float], x: float, y: float, bold: bool = False
) -> Iterator[PdfText]:
    for lines, width in zip(cells, widths, strict=False):
        yield from (
            PdfText(line, (x, y - LINE * (n + 0.5)), bold=bold) for n, line in enumerate(lines) if line
        )
        x += width + GAP
