"""From the files and the study to the written results."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from emverify.commands.check.case import check_case
from emverify.commands.check.files import read_files
from emverify.commands.check.part import measured_part
from emverify.commands.check.simulation import last_runs
from emverify.errors import InputError
from emverify.outputs import retire, versions, write_results
from emverify.result import StudyResult, folder_name
from emverify.study import Study
from emverify.verification.judge import judge_study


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
    part = measured_part(read_files(files), study)
    runs = zip(study.cases, last_runs(study, out), strict=True)
    cases = [check_case(study, case, part, simulation) for case, simulation in runs]
    names = tuple(file.name for file in files)
    whole = replace(
        judge_study(study, "check", cases, versions()),
        checked_file=", ".join(names),
        checked_files=names,
        has_stored_bar=part.barred == len(part.pieces),
    )
    write_results(whole, out)
    return whole
