"""The lines of a Touchstone file: its option line and keywords, and which lines hold the network's data."""

import re
from dataclasses import dataclass, field

from emverify.analysis.touchstone.comments import MIXED_MODE
from emverify.analysis.touchstone.lines import HERTZ, MOST_PORTS, FileLine, quoted, split_lines
from emverify.geometry.errors import InputError

EXAMPLE = "# GHz S MA R 50"
_OPTION_WORDS = {"unit": tuple(HERTZ), "parameter": ("s", "y", "z", "h", "g"), "form": ("ma", "db", "ri")}
_KEYWORD_CHOICES = {
    "version": ("2", "2.0", "2.1"),
    "matrix format": ("full", "lower", "upper"),
    "two-port data order": ("12_21", "21_12"),
}
_COUNTS = ("number of ports", "number of frequencies", "number of noise frequencies")


@dataclass(frozen=True)
class Options:
    """The option line, with the specification's defaults."""

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    z0: tuple[float, ...] = (50.0,)  # empty after a bare "R", which leaves the impedances to comments


@dataclass
class Contents:
    """A Touchstone file's lines, sorted by kind."""

    options: Options
    option_line: FileLine
    keywords: dict[str, FileLine] = field(default_factory=dict)  # each line's text is the keyword's argument
    data: list[FileLine] = field(default_factory=list)
    comments: list[FileLine] = field(default_factory=list)

    @property
    def header(self) -> list[FileLine]:
        """The comments above the data, and those below it, where a script may have added its own."""
        first, last = self.data[0].number, self.data[-1].number
        return [line for line in self.comments if not first <= line.number < last]

    def keyword(self, name: str, default: str = "") -> str:
        return self.keywords[name].text if name in self.keywords else default


def split_contents(text: str, file_name: str) -> Contents:
    option_line: FileLine | None = None
    keywords: dict[str, FileLine] = {}
    data: list[FileLine] = []
    comments: list[FileLine] = []
    section = ""
    for line in split_lines(text, file_name):
        if "!" in line.text:
            content, _, comment = line.text.partition("!")
            comments.append(FileLine(file_name, line.number, comment.strip()))
            if not content:
                continue
            line = FileLine(file_name, line.number, content.rstrip())
        if section == "begin information":
            section = "" if re.match(r"\[\s*end\s+information\s*\]", line.text) else section
        elif section == "end":
            raise line.error("there is more after [End]. Keep one network in a file.")
        elif line.text.startswith("#"):
            if option_line and _options(line) != _options(option_line):
                raise line.error(f"this option line contradicts line {option_line.number}. Keep only one.")
            option_line = option_line or line
        elif line.text.startswith("["):
            section, argument = _keyword(line, keywords)
            keywords[section] = line._replace(text=argument)
        elif option_line is None:
            raise line.error(
                f"{quoted(line.text)} comes before any option line, so its units are unknown. A Touchstone "
                f"file has a line such as '{EXAMPLE}' above its data, and '!' before each comment."
            )
        elif section == "reference":
            keywords[section] = keywords[section]._replace(text=f"{keywords[section].text} {line.text}")
            if len(keywords[section].text.split()) > MOST_PORTS:
                raise line.error("[Reference] runs on into the data. Put [Network Data] between them.")
        elif section != "noise data":
            data.append(line)
    if option_line is None or not data:
        raise InputError(
            f"{file_name}: there is no network data in it. A Touchstone file has a line such as '{EXAMPLE}', "
            "then the numbers (in version 2, after [Network Data]). Export it again."
        )
    return Contents(_options(option_line), option_line, keywords, data, comments)


def _options(line: FileLine) -> Options:
    """Parse the option line, whose words may come in any order."""
    found: dict[str, str] = {}
    impedance_words: list[str] | None = None
    for word in re.sub(r"\br(?=\d)", "r ", line.text[1:]).split():
        kind = next((kind for kind, words in _OPTION_WORDS.items() if word in words), None)
        if kind:
            if found.setdefault(kind, word) != word:
                raise line.error(f"the option line has both {found[kind]!r} and {word!r}. Keep one.")
        elif word == "r" and impedance_words is None:
            impedance_words = []
        elif impedance_words is not None and not word[0].isalpha():
            impedance_words.append(word)
        else:
            raise line.error(
                f"{quoted(word)} has no meaning in an option line. It takes Hz, kHz, MHz or GHz; "
                f"S, Y, Z, H or G; MA, DB or RI; and R with an impedance, as in '{EXAMPLE}'."
            )
    z0 = Options.z0 if impedance_words is None else impedances(line, impedance_words)
    return Options(z0=z0, **found)


def impedances(line: FileLine, words: list[str]) -> tuple[float, ...]:
    values = []
    for word in words:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", word):
            raise line.error(f"the comma in {word!r} may mark decimals or thousands. Write it with a point.")
        try:
            value = float(word.replace(",", "."))
        except ValueError:
            value = 0.0
        if not 1e-9 < value < 1e9:
            raise line.error(
                f"{quoted(word)} is no reference impedance. Give a real, positive number of ohms."
            )
        values.append(value)
    return tuple(values)


def _keyword(line: FileLine, earlier: dict[str, FileLine]) -> tuple[str, str]:
    written, _, argument = line.text[1:].partition("]")
    name, argument = " ".join(written.split()), argument.strip()
    if name in earlier:
        raise line.error(f"[{name}] was already given on line {earlier[name].number}. Keep only one.")
    if name == "mixed-mode order":
        raise line.error(MIXED_MODE)
    if name != "version" and "version" not in earlier:
        raise line.error(f"{quoted(line.text)} needs '[Version] 2.0' above it. Add that, or remove the line.")
    if name in _KEYWORD_CHOICES:
        if argument not in _KEYWORD_CHOICES[name]:
            raise line.error(f"[{name}] is {quoted(argument)}. Use {' or '.join(_KEYWORD_CHOICES[name])}.")
    elif name in _COUNTS:
        if not re.fullmatch(r"[0-9]{1,12}", argument):
            raise line.error(f"[{name}] is {quoted(argument)}. Give a whole number.")
    elif name in ("network data", "noise data", "end"):
        if argument:
            raise line.error(f"{quoted(argument)} follows [{name}]. Put it on a line of its own.")
    elif name not in ("reference", "begin information"):
        raise line.error(f"{quoted(line.text)} is not a Touchstone keyword. Correct it, or remove the line.")
    return name, argument
