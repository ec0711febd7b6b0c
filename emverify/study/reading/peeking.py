"""A study's name, read from a file whose other lines may be in any state."""

import re
from contextlib import suppress
from pathlib import Path

import yaml

from emverify.study.reading.document import DEEPEST, LOADER, tidied
from emverify.study.reading.names import canonical, fault_in_study_name

FIRST_BYTES = 65_536  # how much is looked at of a file that cannot be read whole
_NAME_LINE = re.compile(r"""(?im)^([ {]*)["']?name["']? *: *(.*)""")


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
