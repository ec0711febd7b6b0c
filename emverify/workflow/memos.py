"""Memos: a cache of each case's analysis and of the report, so that a repeated run need not work them out again.

A memo's first line is a hash of its content and of everything that the content depends on. So one comparison
refuses a memo that is damaged, stale or another case's, and a refused memo only costs time. A device written in
Python by a user gets no memo, because a change in its code cannot be seen.
"""

import hashlib
import json
import platform
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import emverify
from emverify import analysis, geometry, report, solvers
from emverify.analysis import response
from emverify.analysis.limits import outcome
from emverify.device import Device
from emverify.devices import BUILT_IN
from emverify.result import CaseResult, StudyResult
from emverify.solvers import findings
from emverify.solvers.files import write_whole
from emverify.study import Case, Study
from emverify.verification.case import Finished
from emverify.verification.judge import judge_case
from emverify.workflow.folder import Folder

# Reading a memo builds no other types than these.
_TYPES: dict[str, Any] = {
    name: kind
    for name, kind in (vars(outcome) | vars(response) | vars(findings)).items()
    if is_dataclass(kind)
}


def recall(study: Study, case: Case, setting: str, folder: Folder) -> Finished | None:
    """The case judged afresh from its memo, if every record behind that is still as it was."""
    path = folder.memos / study.name / "cases" / case.name
    if not _can_memoise(study) or not (content := _read(path, _key(study, case, setting))):
        return None
    digests, (verdict, solution, spread, notes, warnings) = decode(content)
    if any(_file_digest(folder.record(job)) != digest for job, digest in digests.items()):
        return None
    if spread:
        pairs = zip(spread.limits, case.limits, strict=True)
        spread = replace(spread, limits=tuple(replace(each, limit=limit) for each, limit in pairs))
    result = judge_case(study, case, solution.response, health=solution.health, solution=solution)
    result = replace(result, spread=spread, notes=notes, warnings=warnings)
    return Finished(result, tuple(digests)) if result.verdict == verdict else None


def keep(study: Study, finished: Finished, setting: str, folder: Folder) -> Finished:
    """Write the case's memo, and return it as read back, so that this run and the next write the same bytes."""
    result = finished.result
    if not _can_memoise(study) or not result.solution or (study.tolerances and not result.spread):
        return finished  # a failed case or tolerance analysis may work next time
    digests = {job: _file_digest(folder.record(job)) for job in finished.jobs}
    if None in digests.values():
        return finished  # a failed job, such as a search for resonances, may work next time
    key, content = _key(study, result.case, setting), encode((digests, _findings(result)))
    _write(folder.memos / study.name / "cases" / result.name, key, content)
    return recall(study, result.case, setting, folder) or finished


def report_page(result: StudyResult, folder: Folder) -> str:
    """The text of report.html, which is drawn again unless the study and all its cases are unchanged."""
    if not (device := result.study.device) or not _can_memoise(result.study) or result.verdict == "broken":
        return report.render_report(result)
    cases = [hashlib.sha256(encode(_findings(case))).hexdigest() for case in result.cases]
    heading = replace(result, study=replace(result.study, device=None), cases=())
    key = repr((_software(), device.name, device.definition, heading, cases))
    path = folder.memos / result.name / "report.html"
    if (page := _read(path, key)) is None:
        page = report.render_report(result).encode("utf-8", "replace")
        _write(path, key, page)
    return page.decode()


def _can_memoise(study: Study) -> bool:
    """Whether the study's parts depend only on its text, its CAD files and emverify's code."""
    return study.device in BUILT_IN or bool(study.stackup or (study.device and study.device.definition))


def _findings(result: CaseResult) -> tuple[Any, ...]:
    return result.verdict, result.solution, result.spread, result.notes, result.warnings


def _key(study: Study, case: Case, setting: str) -> str:
    """All that the case's analysis depends on, as text. `setting` names the solvers and the machine."""
    # List the fields to leave out, so that a new field joins the key by default.
    device = study.device and (study.device.name, study.device.roles, _definition(study.device))
    study = replace(study, name="", notes="", file_name="", text="", warnings=(), strict=False)
    study = replace(study, device=None, cases=(), limits=(), published=())  # the case has its own limits
    limits, published = (  # a new comment moves their lines, and changes nothing
        tuple(replace(limit, place="") for limit in each) for each in (case.limits, case.published)
    )
    return repr((_software(), setting, device, study, replace(case, limits=limits, published=published)))


def _definition(device: Device) -> object:
    """A study's own part and its formulas, from which a tolerance analysis builds the changed parts."""
    return device.definition and (device.definition.part, device.definition.formulas)


@cache
def _software() -> tuple[str, ...]:
    """A hash of emverify's code and templates, and the versions of Python and of the libraries."""
    folders = [Path(package.__path__[0]) for package in (emverify, analysis, geometry, solvers)]
    files = sorted({file for folder in folders for file in folder.rglob("*")})
    code = b"".join(file.read_bytes() for file in files if file.suffix in (".py", ".html", ".css", ".js"))
    libraries = ("numpy", "scipy", "jinja2", "markupsafe", "plotly", "ezdxf", "netgen-mesher")
    versions = (found.version for name in libraries for found in metadata.distributions(name=name))
    return hashlib.sha256(code).hexdigest(), platform.python_version(), platform.machine(), *versions


def _file_digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else None


def _first_line(key: str, content: bytes) -> bytes:
    return b"emverify memo, sha256 " + hashlib.sha256(key.encode() + b"\0" + content).hexdigest().encode()


def _read(path: Path, key: str) -> bytes | None:
    with suppress(OSError):
        line, _, content = path.read_bytes().partition(b"\n")
        if line == _first_line(key, content):
            return content
    return None


def _write(path: Path, key: str, content: bytes) -> None:
    with suppress(OSError):  # no result depends on it
        write_whole(path, _first_line(key, content) + b"\n" + content)


def encode(value: Any) -> bytes:
    """Serialise without loss, as a line of JSON followed by the arrays' bytes."""
    arrays = bytearray()

    def plain(item: Any) -> Any:
        if isinstance(item, np.ndarray):
            arrays.extend(item.tobytes())
            return {"array": [item.shape, item.dtype.str, len(arrays) - item.nbytes]}
        if isinstance(item, tuple):
            return [plain(each) for each in item]
        if isinstance(item, dict):
            return {"dict": plain(tuple(item.items()))}
        if type(item) in _TYPES.values():
            named = [[each.name, plain(getattr(item, each.name))] for each in fields(item)]
            return {type(item).__name__: named}
        return item.item() if isinstance(item, np.generic) else item

    return json.dumps(plain(value)).encode() + b"\n" + arrays


def decode(content: bytes) -> Any:
    line, _, arrays = content.partition(b"\n")

    def built(item: Any) -> Any:
        if not isinstance(item, dict):
            return tuple(map(built, item)) if isinstance(item, list) else item
        ((kind, parts),) = item.items()
        if kind == "array":
            shape, dtype, start = parts
            return np.ndarray(shape, dtype, arrays, start).copy()
        return dict(built(parts)) if kind == "dict" else _TYPES[kind](**dict(built(parts)))

    return built(json.loads(line))
