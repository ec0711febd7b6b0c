"""Changing a few values in a study's text while its comments and layout stay."""

import itertools
from collections.abc import Mapping

from emverify.errors import InputError
from emverify.study.reading.document import parse_document
from emverify.study.reading.names import canonical
from emverify.study.reading.node import Position
from emverify.study.reading.stackup import value_nodes


def edited(text: str, parameters: Mapping[str, str], without: str) -> str:
    """`text` with these `parameters` set and one top-level key removed.

    Anchors and unusual layouts can defeat it, so the caller reads the result back.
    """
    root, text = parse_document(text if text.endswith("\n") else text + "\n", "study")
    sections = root.entries()
    given = sections["parameters"].entries() if "parameters" in sections else {}
    if not given:
        raise InputError("There are no parameters to add to.")
    exact = {node.label: node for node in given.values()}
    line_starts = [0, *itertools.accumulate(len(line) + 1 for line in text.split("\n"))]

    def offset(position: Position) -> int:
        return line_starts[position[0]] + position[1]

    typed = given | (value_nodes(sections["stackup"]) if "stackup" in sections else {})
    edits = [
        (offset(node.start), offset(node.end), value)
        for key, value in parameters.items()
        if (node := exact.get(key) or typed.get(canonical(key)))
    ]
    added = {key: value for key, value in parameters.items() if canonical(key) not in typed}
    last = max(given.values(), key=lambda node: node.end)
    if text[offset(sections["parameters"].start)] == "{":
        at = offset(last.end)
        # Quoted, since YAML proper allows no bracket in a plain key here.
        new = "".join(
            f", {key!r}: {value}" if "[" in key else f", {key}: {value}" for key, value in added.items()
        )
    else:
        at, indent = line_starts[last.end[0] + 1], " " * (last.key_start or last.start)[1]
        new = "".join(f"{indent}{key}: {value}\n" for key, value in added.items())
    edits.append((at, at, new))
    if removed := sections.get(without):
        edits.append(
            (line_starts[(removed.key_start or removed.start)[0]], line_starts[removed.end[0] + 1], "")
        )
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text
