"""What a table's headings say that its columns hold.

Keysight writes `S21(DB)`, Rohde & Schwarz `re:Trc1_S21`, Anritsu `LOGMAG2`, and HFSS `dB(S(2,1)) []`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from emverify.analysis.response import Entry
from emverify.analysis.touchstone.comments import MIXED_ENTRY
from emverify.analysis.touchstone.lines import HERTZ

_ENTRY = re.compile(
    r"s(?:t(?=\())? ?[(\[]? ?(?:port|p)?([1-9]\d?) ?[,_] ?(?:port|p)?([1-9]\d?)(?!\d)|s[ _(\[]?([1-9])([1-9])(?!\d)"
)
# The first that fits is taken: "Phase (rad)" is in radians, and "Log Mag" in decibels.
_PARTS = {
    "rad": {"rad", "radian", "radians"},
    "deg": {"deg", "degree", "degrees", "phase", "ang", "angle", "arg", "\N{DEGREE SIGN}"},
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "swr": {"swr", "vswr"},
    "loss": {"loss", "rl"},
    "db": {"db", "logmag", "log", "mlog", "logm"},
    "mag": {"mag", "linmag", "lin", "linear", "magnitude", "abs", "mlin"},
}
_NOT_S = {"delay", "ohm", "ohms", "impedance", "admittance", "z", "y", "limit", "dbm", "uncertainty"}


class Column(NamedTuple):
    """`part` is "frequency", "mixed", a key of `_PARTS`, or empty for a column that is not read."""

    heading: str
    part: str = ""
    entry: Entry | None = None
    hertz: float | None = None


def read_headings(headings: Sequence[str], parameters: Sequence[str] = (), unit: str = "") -> list[Column]:
    """`parameters` names Anritsu's numbered traces, and `unit` is that of FieldFox's bare names."""
    columns: list[Column] = []
    for heading in headings:
        text = heading
        trace = re.fullmatch(r"(?!freq)[a-z]{2,}([1-9]\d?)(\.\w+)?", heading)
        if trace and int(trace[1]) <= len(parameters):
            text = f"{heading} {parameters[int(trace[1]) - 1]}"
        column = _column(text, unit)._replace(heading=heading)
        before = columns[-1] if columns else Column("")
        is_bare = re.fullmatch(r"\W*(phase|angle|deg|imag|im)\w*\W*(deg\w*|rad\w*)?\W*", heading)
        if is_bare and before.part in ("re", "db", "mag"):  # as in "S11 (dB), Phase"
            column = column._replace(entry=before.entry)
        columns.append(column)
    return columns


def _column(text: str, unit: str) -> Column:
    if re.match(r"freq|stimulus|f\b|f_", text):
        words = re.findall(r"[a-z]+", text)
        hertz = next((HERTZ[word] for word in words if word in HERTZ), None)
        is_other = not hertz and {"s", "ns", "dbm", "m"} & set(words)  # a sweep of time, power or distance
        return Column(text) if is_other else Column(text, "frequency", hertz=hertz)
    if MIXED_ENTRY.search(text):
        return Column(text, "mixed")
    matches = list(_ENTRY.finditer(text))
    # A stored trace may be of another part, and one with two names is a ratio or a difference.
    if "mem" in text or len(matches) > 1:
        return Column(text)
    entry = None
    if matches:
        to, source = (int(number) for number in matches[0].groups() if number)
        entry = to, source
    rest = re.sub(r"trc\d*", " ", _ENTRY.sub(" ", text))
    found = set(re.findall(r"[a-z]+|\N{DEGREE SIGN}", rest if re.search("[a-z]", rest) else f"{rest} {unit}"))
    part = next((part for part, words in _PARTS.items() if words & found), "")
    return Column(text) if found & _NOT_S else Column(text, part, entry)
