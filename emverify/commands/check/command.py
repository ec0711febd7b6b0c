"""The `check` command: reading a part's files, judging them against a study, and writing the results."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emverify.analysis.response import Caveats
from emverify.analysis.touchstone import FileSweep, read_sweeps
from emverify.analysis.touchstone.error_bar import NO_BAR
from emverify.commands.check.case import check_case
from emverify.commands.check.part import measured_part
from emverify.commands.check.simulation import last_runs
from emverify.errors import InputError
from emverify.geometry.errors import one_line
from emverify.outputs import read_result, read_summary, retire, versions, write_results
from emverify.result import CLOSED_FORM, FAILED_HEALTH, OUT_OF_RANGE, StudyResult, folder_name
from emverify.study import Study
from emverify.study.reading.text import read_text
from emverify.verification.judge import judge_study

LARGEST_FILE = 100_000_000  # bytes, for one file or all together
MOST_FILES = 256
UNSEARCHED = (
    "It comes from an earlier release, which did not search for narrow resonances. Run its study again."
)


def check(files: Sequence[Path], study: Study, out: str | Path) -> StudyResult:
    """Judge the files' part as each of the study's cases, and write the results to `out`/<name>.check."""
    out = Path(out)
    folder = folder_name(study, "check")
    retire(out, folder, index=False)
    for file in files:
        if (out / folder / "cases").resolve() in file.resolve().parents:
            raise InputError(
                f"{file}: the results would replace this file. Copy it elsewhere, or change --out."
            )
    part = measured_part(_read_files(files), study)
    runs = zip(study.cases, last_runs(study, out), strict=True)
    cases = [check_case(study, case, part, simulation) for case, simulation in runs]
    names = tuple(file.name for file in files)
    whole = replace(
        judge_study(study, "check", cases, versions()),
        checked_file=", ".join(names),
        checked_files=names,
        has_stored_bar=part.with_error_bar == len(part.pieces),
    )
    write_results(whole, out)
    return whole


def _read_files(files: Sequence[Path]) -> dict[Path, list[FileSweep]]:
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


def _read(file: Path) -> list[FileSweep]:
    return [
        _with_stored_bar(sweep, file) if sweep.caveats and NO_BAR in sweep.caveats.doubts else sweep
        for sweep in read_sweeps(read_text(file, LARGEST_FILE), file.name)
    ]


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:  # reading it will say why
        return 0


def _with_stored_bar(sweep: FileSweep, file: Path) -> FileSweep:
    """The sweep with the error bar of a result.h5 that lies beside the file and holds the same values, if any."""
    folder = file.absolute().parent
    try:
        stored, summary = read_result(folder / "result.h5"), read_summary(folder.parents[1] / "summary.json")
        (case,) = (each for each in summary["cases"] if each["name"] == stored.case)
        health = (each for each in case["checks"] if each["kind"] == "health")
        doubts = [f"{FAILED_HEALTH} {each['detail']}" for each in health if each["verdict"] != "pass"]
        if stored.mode == "model":
            doubts += [f"{OUT_OF_RANGE} {each}" for each in case["circuit"]["out_of_range"]]
        warnings = [CLOSED_FORM if stored.mode == "model" else UNSEARCHED, *summary.get("warnings", ())]
        caveats = Caveats(
            "model" if stored.mode == "model" else "run",
            *(tuple(map(one_line, each)) for each in (doubts, warnings)),
        )
    except (InputError, LookupError, TypeError, ValueError, AttributeError):
        return sweep
    listed = stored.response
    is_same = (
        listed.s.shape == sweep.s.shape
        and np.allclose(listed.frequency, sweep.frequency, rtol=1e-12, atol=0)
        and np.allclose(listed.s, sweep.s, rtol=0, atol=1e-11)
        and np.allclose(listed.z0 or 0, sweep.z0 or 0, rtol=1e-11, atol=0)
    )
    # An earlier `check` took every file as exact, so the bar that it stored proves nothing.
    # A result.h5 with `doubts` is from a release that writes the bar into the file, so this file was edited.
    if not is_same or stored.mode == "check" or stored.doubts is not None:
        return sweep
    return replace(sweep, dense=replace(stored.dense, z0=sweep.z0), caveats=caveats)
