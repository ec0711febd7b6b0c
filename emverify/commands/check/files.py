"""Reading the files of one part, within limits on them all together."""

from collections.abc import Sequence
from pathlib import Path

from emverify.analysis.touchstone import Sweep, read_sweeps
from emverify.analysis.touchstone.error_bar import NO_BAR
from emverify.commands.check.earlier_releases import with_stored_bar
from emverify.errors import InputError
from emverify.study.reading.text import read_text

LARGEST_FILE = 100_000_000  # bytes, for one file or all together
MOST_FILES = 256


def read_files(files: Sequence[Path]) -> dict[Path, list[Sweep]]:
    if len(files) > MOST_FILES:
        raise InputError(
            f"{len(files):,} files are more than the {MOST_FILES} that one part may have. Give fewer."
        )
    seen = set()
    for file in files:
        if file.resolve() in seen:
            raise InputError(f"{file}: this file is given twice. Give it once.")
        seen.add(file.resolve())
    if len(files) > 1 and sum(map(_size, files)) > LARGEST_FILE:
        raise InputError(
            f"{max(files, key=_size)}: the files are too large; the limit is {LARGEST_FILE / 1e6:g} MB in all. "
            "Export fewer frequencies."
        )
    return {file: _read(file) for file in files}


def _read(file: Path) -> list[Sweep]:
    return [
        with_stored_bar(sweep, file) if sweep.caveats and NO_BAR in sweep.caveats.doubts else sweep
        for sweep in read_sweeps(read_text(file, LARGEST_FILE), file.name)
    ]


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:  # reading it will say why
        return 0
