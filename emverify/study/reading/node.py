"""One value of a study file, which knows its line and reads itself as the type that is asked for."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from emverify.errors import InputError, PlacedError
from emverify.study.reading.names import canonical, suggestion
from emverify.study.reading.units import needs_unit, parse_value, quoted

Position = tuple[int, int]  # line and column, counted from zero
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(slots=True)  # not frozen, which would double the time that a large file takes
class Node:
    """A YAML value with its place. Scalars stay text, so YAML's own guesses, such as `010` as octal, never apply."""

    content: str | list[Node] | dict[str, Node] | None
    file: str
    start: Position
    end: Position
    label: str = "the study"  # the key that it stands under, as typed
    key_start: Position | None = None

    @property
    def place(self) -> str:
        return f"{self.file}:{(self.key_start or self.start)[0] + 1}"

    def error(self, message: str) -> InputError:
        return PlacedError(f"{self.place}: {message}")

    def text(self) -> str:
        if self.content is None or (isinstance(self.content, str) and not self.content.strip()):
            raise self.error(f"{self.label} has no value. Give one, or remove it.")
        if not isinstance(self.content, str):
            raise self.error(f"{self.label} takes one value, not a list or a mapping. Give just one.")
        return self.content.strip()

    def value(self, kind: str) -> Any:
        text = self.text()
        try:
            return parse_value(text, kind)
        except InputError as error:
            raise self.error(f"{self.label}: {error}") from None

    def positive(self, kind: str) -> Any:
        if (value := self.value(kind)) <= 0:
            raise self.error(f"{self.label} is {self.text()}. Use a value above zero.")
        return value

    def flag(self) -> bool:
        return _TRUTH[self.choice(_TRUTH)]

    def choice(self, known: Collection[str]) -> str:
        text = self.text()
        for each in known:
            if canonical(each) == canonical(text):
                return each
        raise self.error(f"{self.label} {quoted(text)} is unknown. {suggestion(text, known)}")

    def entries(self) -> dict[str, Node]:
        """A mapping's values by canonical key."""
        if self.content is None:
            return {}
        if not isinstance(self.content, dict):
            raise self.error(
                f"{self.label} must be a mapping. Write `key: value` pairs, with a space after each colon."
            )
        return self.content

    def fields(self, known: Collection[str], required: Collection[str] = ()) -> dict[str, Node]:
        entries = self.entries()
        for key, node in entries.items():
            if key not in known:
                raise node.unknown_key(known)
        for key in required:
            if key not in entries:
                raise self.error(f"{self.label} has no {key}. Add `{key}:`.")
        return entries

    def unknown_key(self, known: Collection[str]) -> InputError:
        if canonical(self.label) in known:
            return self.error(f"duplicate key {quoted(self.label)}. Remove one of the two.")
        if ":" in self.label:
            fix = "Put a space after the colon."
        elif self.content is None and " " in self.label:
            fix = "If it is part of a text with a comma in it, put that text in quotes."
        else:
            fix = suggestion(self.label, known)
        return self.error(f"unknown key {quoted(self.label)}. {fix}")

    def items(self, kind: str | None = None) -> list[Node]:
        """A list's items, or this value alone.

        If `kind` is given, a number that YAML cut at its decimal comma is rejoined.
        """
        if not isinstance(self.content, list):
            return [] if self.content is None else [self]
        items = [replace(item, label=self.label) for item in self.content]
        return items if kind in (None, "count", "choice") else self._with_decimal_commas(items, str(kind))

    def span(self, kind: str) -> tuple[Node, Node]:
        items = self.items(kind)
        if len(items) != 2:
            raise self.error(f"{self.label} needs two values. Write it as [low, high].")
        return items[0], items[1]

    def _with_decimal_commas(self, items: list[Node], kind: str) -> list[Node]:
        runs: list[list[Node]] = []
        for item in items:
            if runs and split_at_decimal_comma(runs[-1][-1], item):
                runs[-1].append(item)
            else:
                runs.append([item])
        if len(runs) == 1 and len(items) == 2 and not needs_unit(kind):
            whole, rest = (item.text() for item in items)
            raise self.error(
                f"{self.label}: [{whole},{rest}] is ambiguous: it may be one value or two. "
                f"Write [{whole}.{rest}] or [{whole}, {rest}]."
            )
        return [item for run in runs for item in ([rejoined(*run)] if len(run) == 2 else run)]


def split_at_decimal_comma(first: Node, second: Node) -> bool:
    """Whether YAML may have cut one number, such as `2,68 GHz`, into these two."""
    return (
        second.start == (first.end[0], first.end[1] + 1)
        and isinstance(first.content, str)
        and isinstance(second.content, str)
        and first.end[1] - first.start[1] == len(first.content)  # not quoted
        and re.fullmatch("[-+\u00b1\u2212\u2013]? ?[0-9]+", first.content) is not None
        and re.fullmatch("[0-9][^.]*", second.content) is not None
    )


def rejoined(first: Node, second: Node) -> Node:
    return replace(first, content=f"{first.content},{second.content}", end=second.end)
