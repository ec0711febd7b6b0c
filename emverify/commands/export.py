"""`emverify export`: the files from which a study's parts are made, with no solve."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from emverify.errors import EmverifyError, InputError
from emverify.geometry.pose import turned, upward_axis
from emverify.geometry.solids.kernel import KernelMissing, occ
from emverify.geometry.solids.primitives import Turn
from emverify.outputs.folder import PARTIAL, Source, StudyFile, one_writer, plain_name, reporting_errors
from emverify.shop.files import OUR_FILE, case_files
from emverify.shop.notes import cautions
from emverify.shop.piece import Piece
from emverify.solvers.files import write_whole
from emverify.study import Case, Study

MOST_CASES = 200

# By the axis that a board has upward. Seen from above, its Gerber files then have the study's other two coordinates.
LAID_FLAT = (Turn((1, 0, 2), (1, 1, -1)), Turn((0, 1, 2)), Turn((0, 2, 1), (1, -1, 1)))


@dataclass(frozen=True)
class Export:
    """An export's `files`, by the name of their case. `warnings` are the study's, and what a shop must be told."""

    folder: Path
    files: Mapping[str, tuple[Path, ...]]
    warnings: tuple[str, ...]


def export_folder(out: Path, name: str) -> Path:
    return out / plain_name(f"{name}.export")


def retire_export(source: Source, out: Path) -> None:
    """Remove an earlier export before the study is checked, so that nobody orders from it. Other files stay."""
    if not source.name or not os.path.isdir(folder := export_folder(out, source.name)):
        return
    if isinstance(source, StudyFile) and source.path.resolve().is_relative_to(folder.resolve()):
        raise InputError(
            f"{source.path.name} lies in {folder}, which its export would replace. "
            "Give it another name, or choose another folder with --out."
        )
    with reporting_errors(folder), one_writer(folder):
        _clear(folder)


def export(study: Study, out: Path) -> Export:
    """Write `out`/<name>.export/<case>/ for every case, or for none."""
    if len(study.cases) > MOST_CASES:
        raise InputError(
            f"{study.file_name}: the sweep has {len(study.cases):,} cases, and export takes up to {MOST_CASES}. "
            "Sweep only the parts that are to be made."
        )
    if study.device is None:
        raise InputError(f"{study.file_name}: there is nothing to export. Give the study a device or a part.")
    try:
        occ()
    except KernelMissing as error:
        raise EmverifyError(f"{study.file_name} cannot be exported: {error}") from None
    folder = export_folder(out, study.name)
    files: dict[str, tuple[Path, ...]] = {}
    warnings = dict.fromkeys(study.warnings)
    with reporting_errors(folder), one_writer(folder):
        _clear(folder)
        try:
            for case in study.cases:
                contents, said = _files_and_warnings(study, case)
                place = folder / plain_name(case.name)
                for name, content in contents.items():
                    write_whole(place / name, content, folder / PARTIAL)
                files[case.name] = tuple(place / name for name in contents)
                warnings |= dict.fromkeys(said)
        except BaseException:
            _clear(folder)
            raise
    return Export(folder, files, tuple(warnings))


def _files_and_warnings(study: Study, case: Case) -> tuple[dict[str, bytes], list[str]]:
    assert case.model and study.device
    up = upward_axis(case.model) if study.device.definition else 1
    stackup = study.stackup and study.stackup.with_values(case.parameters)
    try:
        piece = Piece(turned(case.model, LAID_FLAT[up]), stackup, up)
        return dict(case_files(study, case, piece)), list(cautions(piece))
    except (occ().OCCException, RuntimeError) as error:
        raise EmverifyError(
            f"{study.file_name}: OpenCASCADE could not cut the solids of case {case.name} ({error}). "
            "Look for faces that nearly touch, and make them meet or move them apart."
        ) from None


def _clear(folder: Path) -> None:
    for case in folder.iterdir():
        if case.is_dir() and not case.is_symlink():
            for file in case.iterdir():
                if OUR_FILE.fullmatch(file.name):
                    file.unlink()
            with suppress(OSError):
                case.rmdir()
