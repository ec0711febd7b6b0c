"""The commands as Python functions. A verdict is a result; only bad input or a broken machine raises."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, overload

from emverify.commands import design
from emverify.commands.check import check
from emverify.commands.model import model as judge_model
from emverify.errors import InputError
from emverify.outputs.folder import Source, StudyFile, retire_studies
from emverify.result import Mode, StudyResult
from emverify.study import SOLVER_CHOICES, Study
from emverify.study.cad_files import CadFolder
from emverify.study.reading import parse_study
from emverify.study.reading.part_warnings import with_solver
from emverify.terminal.progress import display
from emverify.terminal.warnings import warning_lines
from emverify.workflow.session import PathLike, Session

if TYPE_CHECKING:
    from emverify.commands.export import Export

DEFAULT_OUT = "results"


@overload
def run(  # type: ignore[overload-overlap]  # a string is also an iterable of strings
    study: Study | PathLike,
    out: PathLike = ...,
    *,
    cores: int | None = ...,
    profile: PathLike | None = ...,
    progress: bool = ...,
    strict: bool = ...,
    solver: str | None = ...,
) -> StudyResult: ...


@overload
def run(
    study: Iterable[Study | PathLike],
    out: PathLike = ...,
    *,
    cores: int | None = ...,
    profile: PathLike | None = ...,
    progress: bool = ...,
    strict: bool = ...,
    solver: str | None = ...,
) -> list[StudyResult]: ...


def run(
    study: Study | PathLike | Iterable[Study | PathLike],
    out: PathLike = DEFAULT_OUT,
    *,
    cores: int | None = None,
    profile: PathLike | None = None,
    progress: bool = False,
    strict: bool = False,
    solver: str | None = None,
) -> StudyResult | list[StudyResult]:
    """Solve and judge a study, and write `out`/<name>. A list of studies gives a list of results."""
    if isinstance(study, Study | str | os.PathLike):
        return run(
            [study], out, cores=cores, profile=profile, progress=progress, strict=strict, solver=solver
        )[0]
    sources = _retired(study, out, "run")
    session = Session(out, cores, profile, display() if progress else None)
    studies = _read(sources, strict=strict, solver=solver)
    _warn(studies, session)
    with session:
        return session.run(studies)


def tune(
    study: Study | PathLike,
    out: PathLike = DEFAULT_OUT,
    *,
    cores: int | None = None,
    profile: PathLike | None = None,
    progress: bool = False,
    strict: bool = False,
    solver: str | None = None,
) -> StudyResult:
    """Move the `tune` parameters until the limits hold. Writes `out`/<name>/tuned.yaml, and runs it."""
    (study,) = _read(_retired([study], out, "run"), strict=strict, solver=solver)
    if not study.tune:
        raise InputError(
            f"{study.file_name}: there is nothing to tune. Name the free parameters and their ranges, "
            "as in `tune: {post_height: [10 mm, 35 mm]}`."
        )
    from emverify.commands.tune import tune as tune_study  # its optimisers take half a second to load

    session = Session(out, cores, profile, display() if progress else None)
    _warn([study], session)
    with session:
        return tune_study(study, session)


def model(study: Study | PathLike, out: PathLike = DEFAULT_OUT, *, strict: bool = False) -> StudyResult:
    """Judge a study by its closed-form model alone, and write `out`/<name>.model."""
    (study,) = _read(_retired([study], out, "model"), strict=strict)
    return judge_model(study, Path(out))


def check_touchstone(
    file: PathLike | Iterable[PathLike],
    study: Study | PathLike,
    out: PathLike = DEFAULT_OUT,
    *,
    strict: bool = False,
) -> StudyResult:
    """Hold a file, or several files of one part, against a study's limits, and write `out`/<name>.check."""
    (study,) = _read(_retired([study], out, "check"), strict=strict, need_device=False)
    files = [Path(file)] if isinstance(file, str | os.PathLike) else [Path(each) for each in file]
    if not files:
        raise InputError("There is no file to check. Give at least one.")
    return check(files, study, Path(out))


def export(study: Study | PathLike, out: PathLike = DEFAULT_OUT) -> Export:
    """Write the files for the shop to `out`/<name>.export/<case>, with no solve."""
    from emverify.commands import export as command  # its CAD and PDF libraries are slow to load

    source = _source(study)
    command.retire_export(source, Path(out))
    return command.export(_read([source], strict=False)[0], Path(out))


def design_study(device: str, **options: str | float) -> str:
    """The text of a study with synthesised dimensions. Options carry their units: `coupling="10 dB"`."""
    return design.design_study(device, {name: str(value) for name, value in options.items()})


def read_studies(
    given: Iterable[Study | PathLike],
    *,
    need_device: bool = True,
    strict: bool = False,
    solver: str | None = None,
) -> list[Study]:
    """Read and check the studies, and change nothing on disk."""
    return _read(map(_source, given), strict=strict, solver=solver, need_device=need_device)


def _source(study: Study | PathLike) -> Source:
    return study if isinstance(study, Study) else StudyFile(Path(study))


def _retired(given: Iterable[Study | PathLike], out: PathLike, mode: Mode) -> list[Source]:
    """Remove the studies' old verdicts, and return the studies unparsed. Every command starts with this."""
    sources = list(map(_source, given))
    retire_studies(sources, Path(out), mode)
    return sources


def _warn(studies: list[Study], session: Session) -> None:
    for line in warning_lines(studies):
        session.say(line)


def _read(
    sources: Iterable[Source], *, strict: bool, solver: str | None = None, need_device: bool = True
) -> list[Study]:
    """Read all before refusing any, so that one attempt shows the faults of every file."""
    if solver is not None and (solver := solver.casefold()) not in SOLVER_CHOICES:
        raise InputError(f"There is no solver {solver!r}. Use one of {', '.join(SOLVER_CHOICES)}.")
    studies, faults = [], []
    for study in sources:
        try:
            if isinstance(study, StudyFile):
                cad = CadFolder(study.path.parent)
                study = parse_study(study.text, study.path.name, need_device=need_device, cad=cad)
            studies.append(replace(with_solver(study, solver or study.solver), strict=strict))
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError("\n".join(faults))
    _refuse_shared_names(studies)
    return studies


def _refuse_shared_names(studies: list[Study]) -> None:
    """Names are compared without case, as some file systems do."""
    counts = Counter(study.name.casefold() for study in studies)
    if clashing := [study for study in studies if counts[study.name.casefold()] > 1]:
        files = ", ".join(study.file_name for study in clashing)
        raise InputError(
            f"{files}: more than one study is named {clashing[0].name!r}, and their results would overwrite "
            "each other. Give each its own name."
        )
