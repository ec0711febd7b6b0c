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
# The words that say in which form a column gives its entry.
_PARTS = {
    "rad": {"rad", "radian", "radians"},
    "deg": {"deg", "degree", "degrees", "\N{DEGREE SIGN}"},
    "phase": {"phase", "ang", "cang", "angle", "arg"},
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "swr": {"swr", "vswr"},
    "loss": {"loss", "rl"},
    "db": {"db", "db20", "logmag", "log", "mlog", "logm"},
    "db10": {"db10"},  # HFSS's 10 log10 |S|
    "mag": {"mag", "magnitude", "abs"},
    "lin": {"linmag", "lin", "linear", "mlin"},
}
# The form that each combination of those words means. Any other mixture, such as "re" with "db", is not understood.
_FORMS = {
    frozenset(parts.split("+")): form
    for form, mixtures in {
        "rad": "rad phase+rad",
        "deg": "deg phase phase+deg",
        "re": "re",
        "im": "im",
        "swr": "swr",
        "loss": "loss loss+db",
        "db": "db db+mag",
        "db10": "db10 db10+db db10+mag db10+db+mag",
        "mag": "mag lin mag+lin",
    }.items()
    for parts in mixtures.split()
}
# Words that name a trace and leave its values as they are. "U" is an analyser's unit for a plain ratio.
_LABELS = re.compile(
    r"u|units?|in|of|part|value|data|trace|parameter|corrected|meas(ured)?|sim(ulated)?|unwrapped"
    r"|return|insertion|reflection|transmission|through|thru|coupl(ed|ing)|isolat(ed|ion)|gain"
)
_NOT_S = {"delay", "ohm", "ohms", "impedance", "admittance", "z", "y", "limit", "dbm", "uncertainty"}
_FREQUENCY_WORD = re.compile(r"f|freq(u[a-z]*)?|stimulus|in|[kmg]?hz")
_PUNCTUATION = r"[\s()\[\]_:.,\"']"
_ENTRY_MARK = "@"  # replaces the entry's name, such as S21, while a heading is parsed


class Column(NamedTuple):
    """`part` is "frequency", "mixed", a value of `_FORMS`, or empty for a column that is plainly something else.

    It is "unclear" if the heading names a frequency or an entry's form, along with something that is not understood.
    """

    heading: str
    part: str = ""
    entry: Entry | None = None
    hertz: float | None = None


def read_headings(headings: Sequence[str], parameters: Sequence[str] = (), unit: str = "") -> list[Column]:
    """`parameters` names Anritsu's numbered traces, and `unit` is that of FieldFox's bare names."""
    columns: list[Column] = []
    for heading in headings:
        text = heading
        trace = re.fullmatch(r"(?!freq)([a-z]{2,})([1-9]\d?)(\.\w+)?", heading)
        if trace and int(trace[2]) <= len(parameters):
            text = f"{trace[1]}{trace[3] or ''} {parameters[int(trace[2]) - 1]}"
        column = _column(text, unit)._replace(heading=heading)
        before = columns[-1] if columns else Column("")
        is_bare = re.fullmatch(r"\W*(phase|angle|deg|imag|im)\w*\W*(deg\w*|rad\w*)?\W*", heading)
        if is_bare and before.part in ("re", "db", "db10", "mag"):  # as in "S11 (dB), Phase"
            column = column._replace(entry=before.entry)
        columns.append(column)
    return columns


def _column(text: str, unit: str) -> Column:
    if re.match(r"freq|stimulus|f\b|f_", text):
        return _frequency_column(text)
    if MIXED_ENTRY.search(text):
        return Column(text, "mixed")
    bare = re.sub(r"(?<=\]) - [a-z_$].*('| : \w+)$", "", text)  # HFSS adds the variation or the solution
    matches = list(_ENTRY.finditer(bare))
    # A stored trace may be of another part, and one with two names is a ratio or a difference.
    if "mem" in bare or len(matches) > 1:
        return Column(text)
    rest = re.sub(r"(trc|(?<![a-z])(tr|trace|ch)) ?\d+", " ", _ENTRY.sub(_ENTRY_MARK, bare))
    if not re.search("[a-z]", rest):
        rest = f"{rest} {unit}"
    words = set(re.findall(r"[a-z]+|\N{DEGREE SIGN}", rest))
    if words & _NOT_S:
        return Column(text)
    form = _form(rest)
    if not matches:
        return Column(text, form)
    to, source = (int(number) for number in matches[0].groups() if number)
    stems = tuple(set().union(*_PARTS.values()))
    names_a_form = "|" in rest or any(word.startswith(stems) for word in words)
    return Column(text, form or "unclear" * names_a_form, (to, source))


def _frequency_column(text: str) -> Column:
    words = re.sub(rf"{_PUNCTUATION}|/(?= ?[kmg]?hz)|(?<=^freq)\d+(?=\.)", " ", text).split()
    units = {HERTZ[word] for word in words if word in HERTZ}
    if not units and {"s", "ns", "dbm", "m"} & set(words):  # a sweep of time, power or distance
        return Column(text)
    if len(units) > 1 or not all(map(_FREQUENCY_WORD.fullmatch, words)):
        return Column(text, "unclear")
    return Column(text, "frequency", hertz=next(iter(units), None))


def _form(rest: str) -> str:
    """The form, such as "db", that a heading with its entry marked gives. Empty unless all of it is understood."""
    rest = re.sub(rf"\| ?{_ENTRY_MARK}[)\]]? ?\|", f" abs({_ENTRY_MARK})", rest).strip()
    rest = re.sub(rf"^20 ?\*? ?log(10)? ?(?=\(? ?(abs|mag)\({_ENTRY_MARK})", "db ", rest)
    rest = re.sub(
        rf"{_ENTRY_MARK}( \(\d+\))?/(?=[a-z])", f"{_ENTRY_MARK} ", rest
    )  # CST's "S1,1 (run)/abs,dB"
    rest = re.sub(r"(?<=[a-z])-(?=[a-z]+\b)(?!db)|\[-\]", " ", rest)  # "Log-Mag", and "[-]" for no unit
    # Only decibels may be taken of another function, as in dB(mag(S21)). abs(dB(S21)) has lost its sign.
    functions = re.findall(r"([a-z]\w*) ?\((?=[^)]*" + _ENTRY_MARK + ")", rest)
    if "log" in functions or (functions[1:] and not re.fullmatch(r"db\d* (mag|abs)", " ".join(functions))):
        return ""
    if "db10" in rest and "db10" not in functions:  # as a unit, it may well mean decibels of power
        return ""
    words = re.sub(f"{_PUNCTUATION}|{_ENTRY_MARK}", " ", rest).split()
    parts = (
        next((part for part, known in _PARTS.items() if word in known), word)
        for word in words
        if not _LABELS.fullmatch(word)
    )
    return _FORMS.get(frozenset(parts), "")
