"""A file's lines, and the limits on how much a file may hold."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emverify.geometry.errors import InputError

MOST_PORTS = 64
MOST_LINES = 1_000_000
LONGEST_LINE = 500_000  # characters
MOST_FREQUENCIES = 200_000
MOST_NUMBERS = 10_000_000
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_TYPED = str.maketrans({"\N{MINUS SIGN}": "-", "\x1a": None, "\ufeff": None})  # \x1a ends a DOS file
_BLOCK = 1_000_000  # characters
_OTHER_WORDS = 10_000  # room for a header's own words


class Line(NamedTuple):
    file_name: str
    number: int
    text: str

    def error(self, message: str) -> InputError:
        return InputError(f"{self.file_name}:{self.number}: {message}")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 30 else text[:30] + "...")


def split_lines(text: str, file_name: str) -> Iterator[Line]:
    """Each line that is not blank, stripped and in lower case."""
    # Not str.splitlines, which would also break a comment at characters such as \x85.
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if len(line) > LONGEST_LINE and len(line.partition("!")[0]) > LONGEST_LINE:
            raise Line(file_name, number, "").error(
                f"this line has more than {LONGEST_LINE:,} characters. Start a new line for each frequency."
            )
        if not line.isascii() or "\x1a" in line:
            line = line.translate(_TYPED)
        if line := line.strip().lower():
            yield Line(file_name, number, line)


def refuse_oversized(text: str, file_name: str, width: int | None = None, separators: bytes = b"") -> None:
    """Count lines and words a block at a time, far faster than they can be read. A point has `width` words."""
    points = min(MOST_FREQUENCIES, MOST_NUMBERS // width) if width else 0
    most = points * width if width else MOST_NUMBERS
    start = lines = words = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK, start + _BLOCK + LONGEST_LINE) + 1 or start + _BLOCK
        block, start = text[start:stop].encode("ascii", "replace"), stop
        lines += block.count(b"\n") or block.count(b"\r")
        if lines > MOST_LINES:
            raise InputError(f"{file_name}: it has more than {MOST_LINES:,} lines. Export fewer frequencies.")
        block = re.sub(rb"![^\r\n]*", b"", block).translate(
            bytes.maketrans(separators, b" " * len(separators))
        )
        is_word = np.frombuffer(block, np.uint8) > ord(" ")
        words += int(np.count_nonzero(is_word[1:] > is_word[:-1])) + int(is_word[:1].sum())
        if words > most + _OTHER_WORDS:
            limit = f"{points:,} frequencies" if width else f"{most:,} numbers"
            raise InputError(
                f"{file_name}: it is too large, with more than {limit}. Export fewer frequencies."
            )


def require_room(place: Line, points: int, ports: int) -> None:
    """Refuse a network that is past the limits before any array is made for it."""
    if not 1 <= ports <= MOST_PORTS:
        raise place.error(f"a network of {ports} ports cannot be read. Export one of 1 to {MOST_PORTS}.")
    if points > (most := min(MOST_FREQUENCIES, MOST_NUMBERS // (2 * ports**2))):
        raise place.error(f"there are more than {most:,} frequencies. Export fewer.")
