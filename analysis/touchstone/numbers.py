"""Numbers as instruments, spreadsheets and old compilers write them, and pairs of them as complex values."""

import math
import re
from collections.abc import Sequence

import numpy as np

from emverify.analysis.touchstone.lines import Line, quoted
from emverify.geometry.arrays import ComplexArray, FloatArray

LARGEST_VALUE = 1e30
SCPI_NAN = 9.91e37  # what an instrument sends for "no value"; 9.9e37 is its infinity
_NUMBER = re.compile(r"[+-]?(\d+\.?|\d*\.\d+)([ed][+-]?\d+)?|-inf(inity)?", re.ASCII)
_NO_VALUE = re.compile(r"[+-]?(nan(\(\w*\))?|1\.#(qnan|snan|ind)\d*)|#?n/a|", re.ASCII)
_FOREIGN = re.compile(r"[^0-9.e+\-]")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def is_number(word: str) -> bool:
    return len(word) <= 400 and bool(_NUMBER.fullmatch(word.replace(",", ".")))


def has_decimal_commas(data: Sequence[Line]) -> bool:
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


def to_numbers(line: Line, words: Sequence[str], decimal_comma: bool = False) -> list[float]:
    """NaN stands for a word that says that there is no value."""
    plain = [word.replace(",", ".") for word in words] if decimal_comma else words
    if not _FOREIGN.search("".join(plain)):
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


def to_hertz(numbers: FloatArray, scale: float, starts: Sequence[Line]) -> FloatArray:
    if (wild := ~((numbers >= 0) & (numbers < LARGEST_VALUE))).any():
        raise starts[int(wild.argmax())].error("the frequency is negative or not finite. Remove this point.")
    return numbers * scale


def to_complex(form: str, first: FloatArray, second: FloatArray, starts: Sequence[Line]) -> ComplexArray:
    """Pairs in the form "ri", "ma" or "db". `starts` has a line for each index along their first axis."""
    absent = np.isnan(first) | np.isnan(second)
    for part in (first, second):
        absent |= np.abs(part / SCPI_NAN - 1) < 0.01
    with np.errstate(over="ignore", invalid="ignore"):
        magnitude = 10 ** (first / 20) if form == "db" else first
        values = first + 1j * second if form == "ri" else magnitude * np.exp(1j * np.radians(second))
    if (wild := ~(absent | (np.abs(values) < LARGEST_VALUE))).any():
        raise starts[np.argwhere(wild)[0, 0]].error(
            "the point that starts here is not finite. Correct or remove it."
        )
    if form == "ma" and (negative := first < 0).any():
        raise starts[np.argwhere(negative)[0, 0]].error(
            "the point that starts here has a negative magnitude. If the data are decibels, or real and "
            "imaginary parts, put DB or RI in the option line or the heading."
        )
    return np.asarray(np.where(absent, complex(math.nan, math.nan), values), dtype=complex)


def cut_warning(text: str, ends: Sequence[Line]) -> tuple[str, ...]:
    """A file that stops inside its very last number has the right count of numbers, but that one is short.

    `ends` has the last word of each point.
    """

    def shape(line: Line) -> tuple[int, int]:
        mantissa, _, exponent = line.text.replace(",", ".").partition("e")
        return len(mantissa.partition(".")[2]), len(exponent.lstrip("+-"))

    last = ends[-1]
    tail = text[-2000:].lower().replace("\r", "\n").rpartition("\n")[2]
    if "!" in tail or not last.text or not tail.endswith(last.text):
        return ()
    if len(ends) > 2:
        decimals, exponents = map(set, zip(*map(shape, ends[:-1]), strict=True))
        if shape(last)[1] < min(exponents):  # without its exponent, a number is wrong by powers of ten
            raise last.error(
                f"the file seems cut short inside its last number, {quoted(last.text)}. "
                "Copy it again; or if the number is whole, add a line end after it."
            )
        if min(exponents) or (decimals == {shape(last)[0]} and decimals != {0}):
            return ()
    return (
        f"{last.file_name}:{last.number}: the last line has no end, so the file may be cut short inside its "
        f"last number, {quoted(last.text)}. Copy it again; or if the number is whole, add a line end after it.",
    )
