"""The text of a STEP file (ISO 10303-21) as numbered entities. An entity's values are parsed when first needed."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from emverify.geometry.errors import ModelError, one_line

AGAIN = "Export it again as STEP (AP203, AP214 or AP242), with solid bodies."

_STRING = r"'[^']*+(?:''[^']*+)*+'"
_STRINGS = re.compile(_STRING)
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|/\*.*?\*/", re.DOTALL)
_STATEMENT = re.compile(rf"\s*+((?:[^;']++|{_STRING})*+);")
_ENTITY = re.compile(r"#(\d+)\s*=\s*(!?\w*)\s*\(.*\)\s*")
_TOKEN = re.compile(rf"{_STRING}|[()]|[^\s(),']+")
_ESCAPE = re.compile(r"\\X2\\((?:[0-9A-F]{4})+)\\X0\\|\\X\\([0-9A-F]{2})")


class Reference(int):
    """The number of an entity, where it is another entity's value."""


class Entities:
    """A file's entities by number. A complex entity has several types, each with its own values."""

    def __init__(self, text: str) -> None:
        self._texts: dict[int, str] = {}
        self._parsed: dict[int, dict[str, list[Any]]] = {}
        self._by_type: dict[str, list[int]] = defaultdict(list)
        text = _STRING_OR_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
        end = 0
        while found := _STATEMENT.match(text, end):
            end, statement = found.end(), found[1].replace("\n", "").replace("\r", "")
            bare = _STRINGS.sub("", statement)
            if "#" in bare and not self._add(statement, bare):
                raise _damaged_at(text, found.start(1))
        if re.search(r"#\d+\s*=", text[end:]):  # a string that never ends
            raise _damaged_at(text, end)

    def _add(self, statement: str, bare: str) -> bool:
        found = _ENTITY.fullmatch(statement)
        if not found or bare.count("(") != bare.count(")") or bare.count("=") != 1:
            return False
        if (number := int(found[1])) in self._texts:
            return False
        self._texts[number] = statement
        for kind in [found[2].upper()] if found[2] else self.parts(number):
            self._by_type[kind].append(number)
        return True

    def of_type(self, pattern: str) -> list[int]:
        """The entities with a type that the regular expression matches in full."""
        found = (numbers for kind, numbers in self._by_type.items() if re.fullmatch(pattern, kind))
        return sorted({number for numbers in found for number in numbers})

    def is_a(self, number: int, pattern: str) -> bool:
        return any(re.fullmatch(pattern, kind) for kind in self.parts(number))

    def parts(self, number: int) -> dict[str, list[Any]]:
        """An entity's values, by type."""
        if number not in self._parsed:
            values = _values(self.text(number).partition("=")[2])
            flat = values[0] if len(values) == 1 else values
            self._parsed[number] = dict(zip(map(str.upper, flat[::2]), flat[1::2], strict=True))
        return self._parsed[number]

    def values(self, number: int, kind: str = "") -> list[Any]:
        """An entity's values. A complex entity gives those of the type `kind` if it has it, and else all of them."""
        parts = self.parts(number)
        return parts.get(kind) or [value for values in parts.values() for value in values]

    def name(self, number: int, index: int = 0) -> str:
        """A value that is text, on one line. Some programs write NONE where there is no name."""
        value = self.values(number, "REPRESENTATION_ITEM")[index]
        if not isinstance(value, str) or not value.startswith("'") or value.upper() == "'NONE'":
            return ""
        return one_line(_ESCAPE.sub(_unescaped, value[1:-1].replace("''", "'")))[:60].strip()

    def text(self, number: int) -> str:
        if number not in self._texts:
            raise ModelError(f"is damaged: it refers to an entity #{number} that it does not hold. {AGAIN}")
        return self._texts[number]

    def excerpt(self, numbers: Iterable[int], without: Collection[int] = ()) -> dict[int, str]:
        """The text of these entities and of all that they refer to. Those in `without` are taken out of lists."""
        texts, waiting = {}, list(numbers)
        while waiting:
            if (number := waiting.pop()) not in texts:
                texts[number] = self.text(number)
                for other in map(int, re.findall(r"#(\d+)", _STRINGS.sub("", texts[number]))[1:]):
                    if other in without:
                        listed = rf"#{other}\s*,|,\s*#{other}\b|#{other}\b"
                        texts[number] = re.sub(listed, "", texts[number], count=1)
                    else:
                        waiting.append(other)
        return dict(sorted(texts.items()))

    @property
    def last_number(self) -> int:
        return max(self._texts, default=0)


def references(values: Iterable[Any]) -> list[int]:
    """The entities that the values refer to, also from inside lists."""
    nested = (references(each) if isinstance(each, list) else [each] for each in values)
    return [each for found in nested for each in found if isinstance(each, Reference)]


def _values(text: str) -> list[Any]:
    """Parse values into nested lists. A value that is not given is None; numbers, strings and keywords stay text."""
    lists: list[list[Any]] = [[]]
    for token in _TOKEN.findall(text):
        if token == "(":
            lists.append([])
        elif token == ")":
            inner = lists.pop()
            lists[-1].append(inner)
        else:
            lists[-1].append(Reference(token[1:]) if token[0] == "#" else None if token in "$*" else token)
    return lists[0]


def _unescaped(found: re.Match[str]) -> str:
    return bytes.fromhex(found[1] or f"00{found[2]}").decode("utf-16-be", "replace")


def _damaged_at(text: str, position: int) -> ModelError:
    line = text.count("\n", 0, position) + 1
    return ModelError(f"is damaged or cut short, at line {line:,}. {AGAIN}")
