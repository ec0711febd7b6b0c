"""The raw result of one solver job, and its HDF5 file."""

import hashlib
import io
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import h5py
import numpy as np

from emverify.arrays import ComplexArray, FloatArray
from emverify.errors import EmverifyError
from emverify.solvers.job import Job

RECORD_FORMAT = 1
# The checksum sits in HDF5's user block, so the file is checked whole before the library sees any of it.
_USER_BLOCK = 512


class DamagedRecord(EmverifyError):
    """A record that is not as it was written, or is another job's. The job has to be solved again."""


@dataclass(frozen=True)
class PortProbes:
    """How to read one port's signals.

    `nodes` are the arm's mesh lines as distances outward from the mouth, and `planes` index those with a probe.
    The rows `voltages` of the signals, times `weights`, give the mode's voltage on each plane. A strip has the
    row `current` too: what flows outward just beyond the first plane.
    """

    index: int
    nodes: list[float]
    planes: list[int]
    inner_cell: float  # the cell just inside the mouth
    cutoff: float  # of the mode on this grid, rad/m
    voltages: list[list[int]]
    weights: list[float]
    current: int | None = None


@dataclass(frozen=True)
class Record:
    """`signals` is indexed [probe, sample]. Samples are `interval` steps apart; currents lie half a step later."""

    job: str  # as JSON
    timestep: float
    interval: int
    steps: int
    cells: int
    ports: tuple[PortProbes, ...]
    signals: FloatArray
    fields: tuple[ComplexArray, ...] = ()  # E on the nodes of each view, [component, u, v]


def write_record(record: Record, path: Path) -> None:
    """Write it whole or not at all."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=_USER_BLOCK) as file:
        header = {name: getattr(record, name) for name in ("job", "timestep", "interval", "steps", "cells")}
        file.attrs["format"] = RECORD_FORMAT
        file.attrs["job_hash"] = Job.from_json(record.job).hash
        file.attrs["header"] = json.dumps(header | {"ports": [asdict(port) for port in record.ports]})
        file["signals"] = record.signals
        for number, field in enumerate(record.fields):
            file[f"field_{number}"] = field.astype(np.complex64)
    body = buffer.getvalue()[_USER_BLOCK:]
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(_seal(body) + body)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def load_record(job: Job, path: Path) -> Record:
    """The record of this very job. The file's name proves nothing, because files get copied."""
    job_hash, record = _read(path)
    if job_hash != job.hash:
        raise DamagedRecord(f"{path} is the record of another job.")
    return record


def read_record(path: Path) -> Record:
    """The record, whichever job it belongs to."""
    return _read(path)[1]


def _read(path: Path) -> tuple[str | None, Record]:
    content = path.read_bytes()
    if content[:_USER_BLOCK] != _seal(content[_USER_BLOCK:]):
        raise DamagedRecord(f"{path} is damaged: its checksum does not match.")
    with h5py.File(io.BytesIO(content), "r") as file:
        header = json.loads(file.attrs["header"])
        ports = tuple(PortProbes(**port) for port in header.pop("ports"))
        fields = tuple(file[f"field_{number}"][()] for number in range(len(file) - 1))
        record = Record(**header, ports=ports, signals=file["signals"][()], fields=fields)
        return file.attrs.get("job_hash"), record


def _seal(body: bytes) -> bytes:
    return f"emverify record, sha256 {hashlib.sha256(body).hexdigest()}".encode().ljust(_USER_BLOCK)
