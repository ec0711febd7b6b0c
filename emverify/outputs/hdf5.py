"""result.h5: a case's S-parameters and their bound, at the study's points and at every judged frequency."""

import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5f, h5g, h5p, h5s, h5t, string_dtype
from numpy.typing import NDArray

from emverify.analysis.limits.limit import OF_POWER
from emverify.analysis.response import Response, entries_where
from emverify.errors import InputError
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import one_line
from emverify.outputs.formats import RESULT_FORMAT, json_ready, require_known_format
from emverify.result import CaseResult, StudyResult

FORMAT_NAME = "emverify result"


@dataclass(frozen=True)
class StoredResult:
    """What a result.h5 holds. `response`, `parts` and `circuit` are at the study's points."""

    study: str
    case: str
    mode: str
    device: str  # empty if the study has none
    parameters: Mapping[str, Any]
    versions: Mapping[str, str]
    response: Response
    parts: Mapping[str, FloatArray]
    circuit: ComplexArray | None
    dense: Response
    powered: Mapping[str, FloatArray] = field(default_factory=dict)  # by quantity: rows of value, low, high
    # The reasons why no verdict can rest on the result, and its warnings. None in an earlier release's file.
    doubts: tuple[str, ...] | None = None
    warnings: tuple[str, ...] | None = None


def result_bytes(result: StudyResult, case: CaseResult, response: Response) -> bytes:
    """The file's bytes. It is built in memory, since the HDF5 library does not recover from a full disk.

    h5py's low-level calls are used because its usual ones would dominate the time of a cached sweep.
    """
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_fapl_core(backing_store=False)
    root, branch, layout = map(h5p.create, (h5p.FILE_CREATE, h5p.GROUP_CREATE, h5p.DATASET_CREATE))
    for properties in (root, branch, layout):
        properties.set_obj_track_times(False)
    # Open files need distinct names, even in memory.
    file = h5f.create(uuid.uuid4().hex.encode(), fcpl=root, fapl=access)
    try:
        scalar = h5s.create(h5s.SCALAR)
        for name, attribute in _attributes(result, case).items():
            value = np.array(attribute, dtype=string_dtype() if isinstance(attribute, str) else np.int64)
            h5a.create(file, name.encode(), h5t.py_create(value.dtype, logical=True), scalar).write(value)
        for group in (b"parts", b"dense"):
            h5g.create(file, group, gcpl=branch)
        for name, array in _datasets(case, response).items():
            kind, space = h5t.py_create(array.dtype), h5s.create_simple(array.shape)
            dataset = h5d.create(file, name.encode(), kind, space, dcpl=layout)
            dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(array), kind)
            dataset.close()
        h5f.flush(file)
        return bytes(file.get_file_image())
    finally:
        file.close()


def _attributes(result: StudyResult, case: CaseResult) -> dict[str, str | int]:
    return {
        "format": FORMAT_NAME,
        "format_version": RESULT_FORMAT,
        "study": one_line(result.name),
        "case": one_line(case.name),
        "mode": result.mode,
        "device": result.study.device.name if result.study.device else "",
        "parameters": json.dumps(json_ready(case.parameters)),
        "versions": json.dumps(json_ready(result.versions)),
        "doubts": json.dumps(case.caveats.doubts),
        "warnings": json.dumps(case.caveats.warnings),
    }


def _datasets(case: CaseResult, response: Response) -> dict[str, NDArray[Any]]:
    dense: dict[str, NDArray[Any]] = {
        "frequency": response.frequency,
        "s": response.s,
        "uncertainty": response.bound,
    }
    dense |= {name: np.stack(interval, axis=1) for name, interval in case.powered.items()}
    at_points_only: dict[str, NDArray[Any]] = {"circuit": case.circuit.s} if case.circuit else {}
    for name, part in (case.solution.parts if case.solution else {}).items():
        at_points_only[f"parts/{name}"] = np.broadcast_to(part, response.s.shape)
    points = slice(None) if case.points is None else case.points
    return {
        **{name: array[points] for name, array in (dense | at_points_only).items()},
        **{f"dense/{name}": array for name, array in dense.items()},
        **({"z0": np.array(response.z0, dtype=float)} if response.z0 else {}),
        **({"has_phase": response.has_phase.astype(np.uint8)} if response.phaseless else {}),
    }


def read_result(path: str | Path) -> StoredResult:
    """A result.h5 of this or any earlier release."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        with h5py.File(path, "r", locking=False) as file:
            require_known_format(path, int(file.attrs["format_version"]), RESULT_FORMAT)
            return _stored_result(file)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{path}: not a result from emverify, or a damaged one. Run the study again."
        ) from None


def _stored_result(file: Any) -> StoredResult:
    z0 = tuple(file["z0"][()].tolist()) if "z0" in file else None
    phaseless = tuple(entries_where(file["has_phase"][()][None] == 0)) if "has_phase" in file else ()

    def response(group: Any) -> Response:
        return Response(group["frequency"][()], group["s"][()], group["uncertainty"][()], z0, phaseless)

    def texts(name: str) -> tuple[str, ...] | None:
        return tuple(json.loads(file.attrs[name])) if name in file.attrs else None

    return StoredResult(
        study=file.attrs["study"],
        case=file.attrs["case"],
        mode=file.attrs["mode"],
        device=file.attrs["device"],
        parameters=json.loads(file.attrs["parameters"]),
        versions=json.loads(file.attrs["versions"]),
        response=response(file),
        parts={name: part[()] for name, part in file["parts"].items()},
        circuit=file["circuit"][()] if "circuit" in file else None,
        dense=response(file["dense"]),
        powered={name: file[name][()] for name in OF_POWER if name in file},
        doubts=texts("doubts"),
        warnings=texts("warnings"),
    )
