"""YAML text to a tree of Nodes. Only the parser's events are used, so no tag can construct anything."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from emverify.errors import InputError
from emverify.study.reading.names import canonical, fault_in_study_name
from emverify.study.reading.node import Node, Position, rejoined, split_at_decimal_comma
from emverify.study.reading.text import LARGEST_STUDY
from emverify.study.reading.units import quoted

DEEPEST = 20
MOST_VALUES = 300_000  # keys included, and each alias counted as all that it stands for

LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "seq", "map")),
}
_ODD_SPACE = re.compile("[\x0b\x0c\x7f-\xa0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")
_FENCED = re.compile(r"(?s)(\s*)```[\w ]*(\n.*\n)```")  # a code block, copied from a chat or a wiki
_FORBIDDEN = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# YAML allows no brackets in a plain key inside {...}, so those of `screw_depth[1]` are hidden from it.
_INDEX = re.compile(r"(?<=\w)\[(-?[0-9]+)\]")
_HIDDEN_INDEX = "\ue000\\1\ue001"
_SHOW_INDEX = str.maketrans("\ue000\ue001", "[]")

FIRST_BYTES = 65_536  # how much is looked at of a file that cannot be read whole
_NAME_LINE = re.compile(r"""(?im)^([ {]*)["']?name["']? *: *(.*)""")


def parse_document(text: str, file: str) -> tuple[Node, str]:
    """The tree, and the tidied text that its positions refer to."""
    if len(text) > LARGEST_STUDY:
        raise InputError(f"{file}: the study is over {LARGEST_STUDY / 1e6:g} MB. Split it into several.")
    text = tidied(text)
    if found := _FORBIDDEN.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{file}:{line}: there is a control character, {found[0]!r}. Remove it.")
    # The writer's tab width is unknown, so every width that parses must give the same nesting.
    tab = re.search(r"(?m)^[ -]*\t[ \t]*+[^#\n]", text)
    readings, failures = [], []
    for width in (2, 4, 8) if tab else (2,):
        spaced = text.expandtabs(width)
        try:
            readings.append((_Builder(spaced, file).document(), spaced))
        except yaml.MarkedYAMLError as error:
            failures.append(error)
    if not readings:
        raise _syntax_error(failures[0], file)
    if tab and any(_shape(tree) != _shape(readings[0][0]) for tree, _ in readings[1:]):
        line = text.count("\n", 0, tab.start()) + 1
        raise InputError(f"{file}:{line}: the nesting depends on how wide a tab is. Indent with spaces only.")
    return readings[0]


def tidied(text: str) -> str:
    """The text with Unix line ends and plain spaces, and no invisible characters or code fence. Line numbers stay."""
    text = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n")))
    fenced = _FENCED.fullmatch(text.rstrip())
    return fenced[1] + fenced[2] if fenced else text


def _shape(node: Node) -> object:
    if isinstance(node.content, dict):
        return {key: _shape(value) for key, value in node.content.items()}
    return list(map(_shape, node.content)) if isinstance(node.content, list) else None


def _syntax_error(error: yaml.MarkedYAMLError, file: str) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    context = ""
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        context = f", {error.context} from line {error.context_mark.line + 1}"
    return InputError(
        f"{file}:{line}: this is not valid YAML ({error.problem}{context}). "
        "Check the indentation and the brackets, and put quotes round text that has a colon in it."
    )


def _position(mark: Any) -> Position:
    return mark.line, mark.column


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self.events: Iterator[Any] = yaml.parse(_INDEX.sub(_HIDDEN_INDEX, text), Loader=LOADER)
        self.file = file
        # Each anchor's node, its count of values and its depth.
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.size = 0
        self.depth_reached = 0
        self.case_clashes: list[InputError] = []  # for keys that differ only in letter case

    def document(self) -> Node:
        root = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self.events), 0)
                if root and node.content is not None:
                    raise node.error("a second YAML document starts here. Keep one study in a file.")
                root = root or (None if node.content is None else node)
        if root is None:
            raise InputError(f"{self.file}:1: the study is empty. Give at least its name, device and band.")
        if self.case_clashes and not (isinstance(root.content, dict) and "part" in root.content):
            raise self.case_clashes[0]
        return root

    def _node(self, event: Any, depth: int) -> Node:
        here = Node(None, self.file, _position(event.start_mark), _position(event.end_mark))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise here.error(
                    f"the alias *{event.anchor} refers to nothing before it. Write the value out."
                )
            node, size, height = self.anchors[event.anchor]
            self._count(here, size, depth + height)
            return replace(here, content=node.content)
        if event.tag not in _PLAIN_TAGS:
            raise here.error(
                f"the YAML tag {quoted(event.tag)} is not allowed in a study. Write a plain value."
            )
        size_before, reached_before, self.depth_reached = self.size, self.depth_reached, 0
        self._count(here, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            node = here
            node.content = None if is_null else event.value.translate(_SHOW_INDEX)
        else:
            node = self._collection(here, event, depth)
        if event.anchor:
            self.anchors[event.anchor] = node, self.size - size_before, self.depth_reached - depth
        self.depth_reached = max(self.depth_reached, reached_before)
        return node

    def _count(self, here: Node, size: int, depth: int) -> None:
        self.size += size
        self.depth_reached = max(self.depth_reached, depth)
        if depth > DEEPEST:
            raise here.error(f"the nesting is more than {DEEPEST} levels deep. Check the brackets.")
        if self.size > MOST_VALUES:
            raise here.error(
                f"the study has more than {MOST_VALUES:,} values, with its aliases written out. Split it up."
            )

    def _collection(self, here: Node, opening: Any, depth: int) -> Node:
        children = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            children.append(self._node(event, depth + 1))
        end = _position(event.end_mark) if opening.flow_style else children[-1].end
        is_list = isinstance(opening, yaml.SequenceStartEvent)
        if opening.flow_style:
            children = _with_calls_rejoined(children, is_list=is_list)
        return replace(here, content=children if is_list else _entries(children, self.case_clashes), end=end)


def _with_calls_rejoined(children: list[Node], *, is_list: bool) -> list[Node]:
    """Rejoin calls such as `max(a, b)`, which YAML cuts at the comma inside brackets or braces.

    In braces, `b)` has then become a key with no value.
    """
    size = 1 if is_list else 2
    whole: list[Node] = []
    first, depth = 0, 0  # the value whose parenthesis is open, and how many are
    for index in range(0, len(children), size):
        entry = children[index : index + size]
        whole += entry
        if depth and isinstance(entry[0].content, str) and (is_list or entry[1].content is None):
            if not (depth := max(depth + _opened(entry[0]), 0)):
                text = ", ".join(str(each.content) for each in whole[first:] if each.content)
                whole[first:] = [replace(whole[first], content=text, end=entry[0].end)]
        else:
            first, depth = len(whole) - 1, max(_opened(entry[-1]), 0)
    return whole


def _opened(node: Node) -> int:
    """How many more parentheses a plain text opens than it closes."""
    text = node.content
    is_unquoted = isinstance(text, str) and not (
        node.start[0] == node.end[0] and node.end[1] - node.start[1] != len(text)
    )
    return str(text).count("(") - str(text).count(")") if is_unquoted else 0


def _entries(children: list[Node], case_clashes: list[InputError]) -> dict[str, Node]:
    """A part may have both `w` and `W` as parameters. The later of two such keys is kept under its exact spelling."""
    entries: dict[str, Node] = {}
    last = None
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.content, str):
            raise key.error("a key must be a plain name. Check the brackets and the colons.")
        if last and value.content is None and split_at_decimal_comma(entries[last], key):
            entries[last] = rejoined(entries[last], key)
            continue
        last = canonical(key.content)
        if last in entries:
            earlier = entries.get(repr(key.content), entries[last])
            error = key.error(
                f"duplicate key {quoted(key.content)}, first given on line "
                f"{(earlier.key_start or key.start)[0] + 1}. Remove one of the two."
            )
            if earlier.label == key.content or earlier.label.casefold() != key.content.casefold():
                raise error
            case_clashes.append(error)
            last = repr(key.content)
        entries[last] = Node(value.content, value.file, value.start, value.end, key.content, key.start)
    if merged := entries.pop("<<", None):
        for defaults in merged.items():
            entries = defaults.entries() | entries
    return entries


def first_text(path: Path) -> str:
    """What can be made out of a file that is too large or too damaged to be read as a study."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(FIRST_BYTES).decode("utf-8-sig", "ignore").replace("\0", "")
    return ""


def name_in_text(text: str) -> str | None:
    """The study's name, from a text whose other lines may be faulty. None if it has none that could name a folder."""
    text = tidied(text).expandtabs(2)
    name = _top_level_name(text)
    if name is None and (lines := _NAME_LINE.findall(text)):
        value = min(lines, key=lambda line: len(line[0]))[1]  # the least indented
        name = _top_level_name(f"name: {value}")
    return name if name and not fault_in_study_name(name) else None


def _top_level_name(text: str) -> str | None:
    """The value of the top-level `name`. The parser stops there, so it never meets a fault further down."""
    depth, entries, key = 0, 0, ""
    with suppress(yaml.YAMLError, UnicodeError):
        for event in yaml.parse(text, Loader=LOADER):
            if depth == 1 and isinstance(event, yaml.NodeEvent):
                value = event.value if isinstance(event, yaml.ScalarEvent) else ""
                if entries % 2 and canonical(key) == "name":
                    return value.strip()
                entries, key = entries + 1, value
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > DEEPEST:
                break
    return None
