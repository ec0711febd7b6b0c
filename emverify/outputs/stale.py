"""Removing old verdicts as a command's first act, so that no way out of it leaves one standing."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from emverify.errors import InputError
from emverify.outputs import retire
from emverify.result import Mode, folder_of
from emverify.study import Study
from emverify.study.reading.document import first_text, name_in_text
from emverify.study.reading.text import read_text

_MODES: dict[str, Mode] = {"run": "run", "tune": "run", "model": "model", "check": "check"}


@dataclass
class StudyFile:
    """Its text is read once, because it may come from a pipe."""

    path: Path

    @cached_property
    def text(self) -> str:

        return read_text(self.path)

    @property
    def name(self) -> str | None:

        try:
            return name_in_text(self.text)
        except InputError:
            return name_in_text(first_text(self.path))


Source = Study | StudyFile


def retire_studies(studies: Iterable[Source], out: Path, mode: Mode) -> None:
    """Remove the verdict of each study whose name can be read, however bad the rest of its file."""
    if not os.path.isdir(out):
        return

    with ExitStack() as removals:  # one that fails does not stop the others
        for study in studies:
            if name := study.name:
                removals.callback(retire, out, folder_of(name, mode), index=mode == "run")


def retire_for_command(words: Sequence[str], out: Path) -> None:
    """For a command line that was refused. Any of its words may be a study; `out` is the default folder."""
    command = next((word for word in words if not word.startswith("-")), "")
    if command not in _MODES or any(re.fullmatch("-n|--?dry.*", word) for word in words):
        return
    parts = [part for word in words for part in (word.split("=", 1) if word.startswith("--") else [word])]
    for option, value in pairwise(parts):
        if option == "--out":
            out = Path(value)
    retire_studies((StudyFile(Path(part)) for part in parts if os.path.isfile(part)), out, _MODES[command])
