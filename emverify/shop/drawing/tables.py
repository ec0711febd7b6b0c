"""Tables and notes, run into the columns of as many sheets as they need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from emverify.drawing.figure import EXTENSION, Figure, Frame
from emverify.drawing.pdf import PdfText

LINE = 4.2
GAP = 4.0  # between cells
GUTTER = 10.0
LONGEST_CELL = 1500  # characters


@dataclass(frozen=True)
class Table:
    title: str
    heads: Sequence[str]
    rows: Sequence[Sequence[str]]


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
