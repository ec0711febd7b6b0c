"""Tables with a heading over each column: the CSV and text files that analysers and simulators export."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from emverify.analysis.response import Entry
from emverify.analysis.touchstone.columns import Column, read_headings
from emverify.analysis.touchstone.comments import MIXED_MODE, MOST_COMMENTS
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.analysis.touchstone.lines import (
    HERTZ,
    MOST_NUMBERS,
    FileLine,
    has_decimal_commas,
    is_number,
    quoted,
    refuse_oversized,
    require_room,
    split_lines,
    to_complex,
    to_hertz,
    to_numbers,
    truncation_warning,
)
from emverify.analysis.touchstone.traces import MOST_SWEEPS, Trace, sweeps_of
from emverify.geometry.arrays import FloatArray
from emverify.geometry.errors import InputError

ADVICE = "Export a Touchstone file (.s2p), or head the columns like 'Freq(Hz),S11(DB),S11(DEG)'."
LOWEST_HERTZ = 1e6  # frequencies with no unit are taken as hertz only if they reach this
LONGEST_HEADING = 200_000  # characters
_FREQUENCY = re.compile(r"(^|[,;\t])[ \"']{0,40}(freq|stimulus|f\b|f_)")
_ROW = re.compile(r"[\s\"']*[+-]?\.?\d[\d.,e+-]*[\"']?(\s*[,;\t]|\s+[\"+\-.\dn]|$)")
_NAMES_TRACE = re.compile(r"s[1-9][1-9]|st? ?[(\[]\w+,|freq1\.")
_PAIRED_WITH = {"re": ("im",), "loss": (), "swr": ()} | dict.fromkeys(("db", "db10", "mag"), ("deg", "rad"))


@dataclass
class _Block:
    """A heading and the rows below it. `remarks` are the lines since the block before."""

    heading: FileLine
    remarks: list[FileLine]
    rows: list[FileLine] = field(default_factory=list)


def heading_of(line: FileLine) -> str | None:
    """The line without any comment mark, if it could head a table."""
    text = re.sub(r"^[!#%\s]*(data\s+)?", "", line.text[:LONGEST_HEADING])
    return text if _FREQUENCY.search(text) and not re.match(r"freq unit", text) else None


def read_table(text: str, file_name: str) -> list[FileSweep]:
    refuse_oversized(text, file_name, _likely_width(text, file_name), separators=b",;")
    blocks, remarks = _blocks(text, file_name)
    traces, skipped = [], []
    for block in blocks:
        columns, table, ends = _read(block)
        found, unread = _traces(block, columns, table)
        traces += found
        skipped += unread
    if not traces:
        heading = blocks[0].heading
        kind = "an analyser's CSV of formatted data" if "formatted data" in heading.text else "a table"
        raise heading.error(
            f"this is {kind}, but its headings do not say which S-parameter a column holds, in what form. {ADVICE}"
        )
    names = ", ".join(map(quoted, skipped[:4])) + (f" and {len(skipped) - 4} more" if skipped[4:] else "")
    notes = [f"{file_name}: these columns are not read: {names}."] if skipped else []
    return sweeps_of(traces, remarks, notes=notes, warnings=truncation_warning(text, ends))


def _likely_width(text: str, file_name: str) -> int | None:
    """An upper estimate of the words in each row, or None if the file may hold several tables."""
    if text.find("BEGIN", 100_000) >= 0:
        return None
    row = next((line for line in split_lines(text[:100_000], file_name) if _ROW.match(line.text)), None)
    return row and len(re.split(r"[\s,;]+", row.text)) * 2  # a later row may have more decimal commas


def _blocks(text: str, file_name: str) -> tuple[list[_Block], list[FileLine]]:
    blocks: list[_Block] = []
    remarks: list[FileLine] = []
    since: list[FileLine] = []
    opened: FileLine | None = None
    is_inside = is_headed = False
    for line in split_lines(text, file_name):
        if _ROW.match(line.text) or (is_headed and _is_damaged_row(line.text)):
            if not is_inside:
                above = next((each for each in reversed(since) if heading_of(each)), None)
                if above is None:
                    if not blocks:  # a title may start with a number
                        continue
                    raise line.error(f"no heading says what these numbers are. {ADVICE}")
                if len(blocks) == MOST_SWEEPS:
                    raise line.error(f"the file has more than {MOST_SWEEPS} tables. Export one.")
                blocks.append(_Block(above, since))
                since, is_inside = [], True
            blocks[-1].rows.append(line)
        elif bare := line.text.strip(",;\"' \t"):
            is_marker = re.fullmatch(r"(begin|end)( \w+)?([,;\t].*)?", bare)
            if is_marker:
                opened = line if bare.startswith("begin") else None
            if heading := heading_of(line):
                is_headed = bool(_NAMES_TRACE.search(heading))
            elif is_marker and not opened:
                is_headed = False
            if is_marker or heading:
                is_inside = False
            elif is_inside and not bare.startswith(("!", "#", "%")):
                raise line.error(
                    f"{quoted(line.text)} is not a row of numbers. Correct it, or put '!' before it."
                )
            if len(remarks) < MOST_COMMENTS:
                since.append(line)
                remarks.append(line._replace(text=bare))
    if opened:
        raise opened.error("this table has no END. The file was cut short: copy or export it again.")
    if not blocks:
        raise InputError(f"{file_name}: this is a table, but it has no numbers under a heading. {ADVICE}")
    return blocks, remarks


def _is_damaged_row(text: str) -> bool:
    """A row whose first cell is no number. It must not be skipped as a remark."""
    is_comment = text.startswith(("!", "%", "#")) and not re.match(r"#(n/a|div/|value|ref|num|name)", text)
    return not is_comment and any(is_number(cell.strip('" ')) for cell in re.split("[,;\t]", text[:1000]))


def _separator(text: str) -> str:
    """The character between the line's cells, or an empty string if spaces separate them."""
    unquoted = re.sub(r'"[^"]*"|\([^()]*\)|\[[^\[\]]*\]', "", text)
    return next((each for each in ";\t|," if each in unquoted), "")


def _cells(line: FileLine, text: str, separator: str) -> list[str]:
    if not separator:
        return text.split()
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]
    except csv.Error as error:
        raise line.error(f"this row cannot be split into cells ({error}). Export it again.") from None


def _headings(block: _Block) -> tuple[list[Column], str]:
    text = heading_of(block.heading) or ""
    if _separator(text) == "|" and "|" not in block.rows[0].text:  # as in |S11|
        text = re.sub(r"\|([^|]*)\|", r" abs(\1)", text).strip()
    if not _separator(block.rows[0].text) and re.search(r" / .* {2}", text):  # CST pads its headings
        text = re.sub(r" {2,}", "\t", text)
    separator = _separator(text)
    if separator == ",":  # the comma in S(2,1) separates no columns
        text = re.sub(r"(st? ?[(\[] ?\w+ ?),( ?\w+ ?[)\]])", r"\1_\2", text)
    elif not separator:  # the space before a unit separates no columns
        text = re.sub(r" (?=[(\[])", "", " ".join(text.split()))
    headings = _cells(block.heading, text, separator)
    while headings and not headings[-1]:
        headings.pop()
    comment_text = "\n".join(line.text[:1000] for line in block.remarks)
    parameters = re.search(r"^!\s?parameter\W(.*)", comment_text, re.MULTILINE)
    unit, hertz = (
        re.search(rf"^!\s?{name} unit\s+(\w+)", comment_text, re.MULTILINE) for name in ("data", "freq")
    )
    columns = read_headings(
        headings, re.findall(r"[^\s,;]+", parameters[1]) if parameters else (), unit[1] if unit else ""
    )
    if any(column.part == "mixed" for column in columns) and not any(column.entry for column in columns):
        raise block.heading.error(MIXED_MODE)
    if unclear := next((column for column in columns if column.part == "unclear"), None):
        raise block.heading.error(
            f"the heading {quoted(unclear.heading)} is not fully understood, so its column could be misread. "
            f"Remove that column if it is not a plain frequency or S-parameter. {ADVICE}"
        )
    stated = HERTZ.get(hertz[1]) if hertz else None
    return [column._replace(hertz=column.hertz or stated) for column in columns], separator


def _read(block: _Block) -> tuple[list[Column], FloatArray, list[FileLine]]:
    """The columns, their numbers, and each row's last word. Columns that are not read are left at zero."""
    columns, separator = _headings(block)
    require_room(block.rows[-1], len(block.rows), 1)
    if separator not in block.rows[0].text or (separator and block.heading.text[0] in "!#%"):
        separator = _separator(block.rows[0].text)
    if separator and sum(row.text.count(separator) for row in block.rows) > MOST_NUMBERS:
        raise block.heading.error(f"this table has more than {MOST_NUMBERS:,} cells. Export fewer.")
    rows = [_cells(row, row.text, separator) for row in block.rows]
    # Copper Mountain heads each pair of numbers once, and the second is zero unless the trace is complex.
    if len(rows[0]) == 2 * len(columns) - 1 > len(columns) and all(map(is_number, rows[0])):
        is_padded = all(not cell.strip("+-0.,e") for cells in rows for cell in cells[2::2])
        if is_padded and block.heading.text.lstrip("! ").startswith("stimulus"):
            rows = [[cells[0], *cells[1::2]] for cells in rows]
    used = [
        index for index, each in enumerate(columns) if each.part == "frequency" or (each.part and each.entry)
    ]
    words = []
    for row, cells in zip(block.rows, rows, strict=True):
        if len(cells) < len(columns) or any(cells[len(columns) :]):
            raise row.error(
                f"this row has {len(cells)} cells, but line {block.heading.number} heads {len(columns)} columns. "
                "Export the file again, with a decimal mark that differs from the separator."
            )
        words.append([cells[index] for index in used])
    decimal_comma = has_decimal_commas(
        [
            FileLine(row.file_name, row.number, " ".join(each))
            for row, each in zip(block.rows, words, strict=True)
        ]
    )
    table = np.zeros((len(rows), len(columns)))
    table[:, used] = [to_numbers(*pair, decimal_comma) for pair in zip(block.rows, words, strict=True)]
    ends = [
        FileLine(row.file_name, row.number, cells[-1]) for row, cells in zip(block.rows, rows, strict=True)
    ]
    return columns, table, ends


def _traces(block: _Block, columns: Sequence[Column], table: FloatArray) -> tuple[list[Trace], list[str]]:
    """The block's traces, and the headings of the columns that belong to none."""
    frequencies = [index for index, column in enumerate(columns) if column.part == "frequency"]
    traces, used = [], set(frequencies)
    for entry, first, second in _pairs(columns) if frequencies else ():
        nearest = max((index for index in frequencies if index < first), default=frequencies[0])
        part, values = columns[first].part, table[:, first]
        other = np.zeros(len(table)) if second is None else table[:, second]
        if second is not None and columns[second].part == "rad":
            other = np.degrees(other)
        if part == "swr":
            if (values < 1).any():
                raise block.rows[(values < 1).argmax()].error(
                    "an SWR is below one. Check the column's heading."
                )
            values = 1 - 2 / (values + 1)
        elif part == "loss":  # written with either sign
            values = -values if (values > 0).sum() > (values < 0).sum() else values
        elif part == "db10":
            values = 2 * values
        form = {"re": "ri", "db": "db", "db10": "db", "loss": "db"}.get(part, "ma")
        frequency = _frequency(block, columns[nearest], table[:, nearest])
        waves = to_complex(form, values, other, block.rows)
        traces.append(Trace(block.heading, entry, frequency, waves, has_phase=second is not None))
        used |= {first, first if second is None else second}
    unread = [each.heading for index, each in enumerate(columns) if index not in used]
    return traces, [heading for heading in unread if heading not in ("", "pnt")]


def _pairs(columns: Sequence[Column]) -> Iterator[tuple[Entry, int, int | None]]:
    """Each trace's entry and its two columns, or one for a magnitude alone."""
    seconds: dict[Entry | None, list[int]] = {}
    for index, column in enumerate(columns):
        if column.part in ("im", "deg", "rad"):
            seconds.setdefault(column.entry, []).append(index)
    for index, (_, part, entry, _) in enumerate(columns):
        if entry is None or part not in _PAIRED_WITH or (part == "swr" and entry[0] != entry[1]):
            continue
        second = next(
            (each for each in seconds.get(entry, []) if columns[each].part in _PAIRED_WITH[part]), None
        )
        if second is not None:
            seconds[entry].remove(second)
        if second is not None or part != "re":
            yield entry, index, second


def _frequency(block: _Block, column: Column, numbers: FloatArray) -> FloatArray:
    frequency = to_hertz(numbers, column.hertz or 1.0, block.rows)
    if not column.hertz and frequency.max() < LOWEST_HERTZ:
        raise block.heading.error("the frequencies have no unit. Put it in their heading, as in 'Freq(GHz)'.")
    return frequency
