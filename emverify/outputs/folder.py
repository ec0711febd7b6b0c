"""Writing a study's folder so that no verdict in it is ever stale or only half there.

A command's first act is to remove ("retire") the old verdict. Each new file is then written under a temporary
name and renamed, summary.json last. Only files with emverify's own names are ever removed.
"""

import fcntl
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from emverify import report as reports
from emverify.errors import EmverifyError, InputError
from emverify.outputs.hdf5 import result_bytes
from emverify.outputs.junit import junit_text
from emverify.outputs.sparams import touchstone_text
from emverify.outputs.summary import case_files, summary_text
from emverify.result import Mode, StudyResult, folder_name, folder_of
from emverify.solvers.files import DISK_FULL, write_whole
from emverify.study import Study
from emverify.study.reading import resolved_text
from emverify.study.reading.document import first_text, name_in_text
from emverify.study.reading.text import read_text

VERDICT_FILES = ("summary.json", "junit.xml", "report.html")
RESOLVED_STUDY = "study.yaml"
CASE_FILE = re.compile(r"sparams\.s\d+p|result\.h5")
OUR_PAGE = b'<meta name="generator" content="emverify">'
PARTIAL = ".partial"  # one name for all files, so that the next run clears what a killed one left
ORIGINS = {"run": "field solution", "model": "closed-form model", "check": "checked file"}
_MODES: dict[str, Mode] = {"run": "run", "tune": "run", "model": "model", "check": "check"}


def retire(out: str | Path, folder_name: str, *, index: bool = True) -> None:
    """Remove an earlier run's verdict. With `index`, also remove index.html, which may repeat that verdict."""
    folder = Path(out) / plain_name(folder_name)
    with reporting_errors(folder):
        if folder.exists():
            with one_writer(folder):
                _remove_verdict(folder)
        page = folder.parent / "index.html"
        if index and page.is_file() and OUR_PAGE in page.read_bytes():
            page.unlink(missing_ok=True)


def _remove_verdict(folder: Path) -> None:
    for name in VERDICT_FILES:
        (folder / name).unlink(missing_ok=True)


def write_results(result: StudyResult, out: str | Path, *, report: str | None = None) -> Path:
    """Write the study's whole folder under `out`, and return it. `report` is its page, if already drawn."""
    folder = Path(out) / plain_name(folder_name(result.study, result.mode))
    for case in result.cases:
        plain_name(case.name)
    with reporting_errors(folder), one_writer(folder):
        _remove_verdict(folder)
        _remove_cases(folder, keep={name for case in result.cases for name in case_files(case) if name})
        try:
            for name, content in _files(result, folder, report):
                data = content if isinstance(content, bytes) else content.encode("utf-8", "replace")
                if not _has_content(folder / name, data):
                    write_whole(folder / name, data, folder / PARTIAL)
        except BaseException:
            _remove_verdict(folder)
            raise
        finally:
            (folder / PARTIAL).unlink(missing_ok=True)
    return folder


def _has_content(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _files(result: StudyResult, folder: Path, report: str | None) -> Iterator[tuple[str, str | bytes]]:
    heading = [f"emverify: {ORIGINS[result.mode]}", f"Study: {result.name}"]
    for case in result.cases:
        touchstone, hdf5 = case_files(case)
        if touchstone and hdf5 and case.response and (at_points := case.at_points):
            above, below = case.comments
            yield touchstone, touchstone_text(at_points, [*heading, f"Case: {case.name}", *above], below)
            yield hdf5, result_bytes(result, case, case.response)
    yield from ((file.name, file.content) for file in result.study.cad_files if not file.is_from(folder))
    if not _is_the_input(folder / RESOLVED_STUDY, result):
        yield RESOLVED_STUDY, resolved_text(result.study)
    yield "report.html", report or reports.render_report(result)
    yield "junit.xml", junit_text(result)
    yield "summary.json", summary_text(result)


def _is_the_input(path: Path, result: StudyResult) -> bool:
    """Whether the study was read from this very file, which must then keep its text and comments."""
    if result.study.file_name != path.name or not path.is_file():
        return False
    with suppress(InputError):
        return read_text(path, path.stat().st_size) == result.study.text
    return False


def _remove_cases(folder: Path, keep: set[str]) -> None:
    for case in folder.glob("cases/*"):
        if case.is_symlink() or not case.is_dir():
            continue
        for file in case.iterdir():
            if CASE_FILE.fullmatch(file.name) and f"cases/{case.name}/{file.name}" not in keep:
                file.unlink()
        _remove_if_empty(case)
    _remove_if_empty(folder / "cases")


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def plain_name(name: str) -> str:
    if name in ("", ".", "..") or re.search(r"[/\\\0]", name):
        raise InputError(f"{name!r} cannot name a folder. Use a name with no slash in it.")
    return name


@contextmanager
def one_writer(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network file systems cannot lock a folder
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def reporting_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in DISK_FULL:
            raise EmverifyError(
                f"{folder}: the results cannot be written, because the disk is full ({error.strerror}). "
                "Free some space and give the same command again."
            ) from None
        raise EmverifyError(
            f"{folder}: the results cannot be written ({error.strerror or error}). "
            "Choose a folder that you can write to with --out."
        ) from None


@dataclass
class StudyFile:
    """A study that is not parsed yet. Its text is read only once, because it may come from a pipe."""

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
    """Remove old verdicts after a refused command line. Any of its words may be a study. `out` is the default."""
    command = next((word for word in words if not word.startswith("-")), "")
    if command not in _MODES or any(re.fullmatch("-n|--?dry.*", word) for word in words):
        return
    parts = [part for word in words for part in (word.split("=", 1) if word.startswith("--") else [word])]
    for option, value in pairwise(parts):
        if option == "--out":
            out = Path(value)
    retire_studies((StudyFile(Path(part)) for part in parts if os.path.isfile(part)), out, _MODES[command])
