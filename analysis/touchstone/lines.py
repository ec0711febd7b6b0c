"""A data file's lines and numbers, as instruments and spreadsheets write them, and the limits on its size."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import InputError

MOST_PORTS = 64
MOST_LINES = 1_000_000
LONGEST_LINE = 500_000  # characters
MOST_FREQUENCIES = 200_000
MOST_NUMBERS = 10_000_000
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_TO_ASCII = str.maketrans({"\N{MINUS SIGN}": "-", "\x1a": None, "\ufeff": None})  # \x1a ends a DOS file
_BLOCK = 1_000_000  # characters
_OTHER_WORDS = 10_000  # room for a header's own words
LARGEST_VALUE = 1e30
SCPI_NAN = 9.91e37  # what an instrument sends for "no value"; 9.9e37 is its infinity
_NUMBER = re.compile(r"[+-]?(\d+\.?|\d*\.\d+)([ed][+-]?\d+)?|-inf(inity)?", re.ASCII)
_NO_VALUE = re.compile(r"[+-]?(nan(\(\w*\))?|1\.#(qnan|snan|ind)\d*)|#?n/a|", re.ASCII)
_NOT_IN_A_FLOAT = re.compile(r"[^0-9.e+\-]")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


class FileLine(NamedTuple):
    file_name: str
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.file_name}:{self.number}"

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 30 else text[:30] + "...")


def split_lines(text: str, file_name: str) -> Iterator[FileLine]:
    """Each line that is not blank, stripped and in lower case."""
    # Not str.splitlines, which would also break a comment at characters such as \x85.
    for number, line in enumerate(io.StringIO(text, newline=None), 1):
        if len(line) > LONGEST_LINE and len(line.partition("!")[0]) > LONGEST_LINE:
            raise FileLine(file_name, number, "").error(
                f"this line has more than {LONGEST_LINE:,} characters. Start a new line for each frequency."
            )
        if not line.isascii() or "\x1a" in line:
            line = line.translate(_TO_ASCII)
        if line := line.strip().lower():
            yield FileLine(file_name, number, line)


def refuse_oversized(text: str, file_name: str, width: int | None = None, separators: bytes = b"") -> None:
    """Refuse a file past the limits before parsing it, which is far slower. A frequency takes `width` words."""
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


def require_room(place: FileLine, points: int, ports: int) -> None:
    """Refuse a network that is past the limits before any array is made for it."""
    if not 1 <= ports <= MOST_PORTS:
        raise place.error(f"a network of {ports} ports cannot be read. Export one of 1 to {MOST_PORTS}.")
    if points > (most := min(MOST_FREQUENCIES, MOST_NUMBERS // (2 * ports**2))):
        raise place.error(f"there are more than {most:,} frequencies. Export fewer.")


def is_number(word: str) -> bool:
    return len(word) <= 400 and bool(_NUMBER.fullmatch(word.replace(",", ".")))


def has_decimal_commas(data: Sequence[FileLine]) -> bool:
    """True if the commas among words set apart by spaces are decimal marks. Any other comma is refused."""
    first = next((line for line in data if "," in line.text), None)
    if first is None:
        return False
    if any("." in line.text for line in data):
        raise first.error(
            "the data have both commas and decimal points. Separate the numbers with spaces, and use one "
            "decimal mark and no thousands separator."
        )
    words = (word for line in data for word in line.text.split() if "," in word)
    if all(_MAYBE_THOUSANDS.fullmatch(word) for word in words):
        raise first.error("the commas may mark decimals or thousands. Write the numbers with decimal points.")
    return True


def to_numbers(line: FileLine, words: Sequence[str], decimal_comma: bool = False) -> list[float]:
    """The words as numbers, with NaN for one that marks a missing value, such as "nan" or "#N/A"."""
    plain = [word.replace(",", ".") for word in words] if decimal_comma else words
    if not _NOT_IN_A_FLOAT.search("".join(plain)):
        try:
            return list(map(float, plain))
        except ValueError:
            pass
    numbers = []
    for word, written in zip(plain, words, strict=True):
        if _NO_VALUE.fullmatch(word):
            numbers.append(math.nan)
        elif "," not in word and is_number(word):
            numbers.append(float(word.replace("d", "e")))  # Fortran's exponent
        else:
            raise line.error(
                f"{quoted(written)} is not a finite number. Correct it, or put '!' before a comment."
            )
    return numbers


def to_hertz(numbers: FloatArray, scale: float, starts: Sequence[FileLine]) -> FloatArray:
    if (invalid := ~((numbers >= 0) & (numbers < LARGEST_VALUE))).any():
        raise starts[int(invalid.argmax())].error(
            "the frequency is negative or not finite. Remove this point."
        )
    return numbers * scale


def to_complex(form: str, first: FloatArray, second: FloatArray, starts: Sequence[FileLine]) -> ComplexArray:
    """Complex values from pairs in the form "ri", "ma" or "db". `starts` has each point's line, for errors."""
    absent = np.isnan(first) | np.isnan(second)
    for part in (first, second):
        absent |= np.abs(part / SCPI_NAN - 1) < 0.01
    with np.errstate(over="ignore", invalid="ignore"):
        magnitude = 10 ** (first / 20) if form == "db" else first
        values = first + 1j * second if form == "ri" else magnitude * np.exp(1j * np.radians(second))
    if (invalid := ~(absent | (np.abs(values) < LARGEST_VALUE))).any():
        raise starts[np.argwhere(invalid)[0, 0]].error(
            "the point that starts here is not finite. Correct or remove it."
        )
    if form == "ma" and (negative := first < 0).any():
        raise starts[np.argwhere(negative)[0, 0]].error(
            "the point that starts here has a negative magnitude. If the data are decibels, or real and "
            "imaginary parts, put DB or RI in the option line or the heading."
        )
    return np.asarray(np.where(absent, complex(math.nan, math.nan), values), dtype=complex)


def truncation_warning(text: str, ends: Sequence[FileLine]) -> tuple[str, ...]:
    """Warn of, or refuse, a file that was truncated inside its last number, which counting numbers cannot find.

    `ends` has the last word of each point. Their digits are compared with those of the very last.
    """

    def digits(line: FileLine) -> tuple[int, int]:
        mantissa, _, exponent = line.text.replace(",", ".").partition("e")
        return len(mantissa.partition(".")[2]), len(exponent.lstrip("+-"))

    last = ends[-1]
    tail = text[-2000:].lower().replace("\r", "\n").rpartition("\n")[2]
    if "!" in tail or not last.text or not tail.endswith(last.text):
        return ()
    if len(ends) > 2:
        decimals, exponents = map(set, zip(*map(digits, ends[:-1]), strict=True))
        if digits(last)[1] < min(exponents):  # without its exponent, a number is wrong by powers of ten
            raise last.error(
                f"the file seems cut short inside its last number, {quoted(last.text)}. "
                "Copy it again; or if the number is whole, add a line end after it."
            )
        if min(exponents) or (decimals == {digits(last)[0]} and decimals != {0}):
            return ()
    return (
        f"{last.place}: the last line has no end, so the file may be cut short inside its "
        f"last number, {quoted(last.text)}. Copy it again; or if the number is whole, add a line end after it.",
    )
