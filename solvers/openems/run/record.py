"""The raw result of one run of openEMS: its probes' signals."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.solvers import record_file
from emverify.solvers.openems.ports.line_modes import LineModes

RECORD_FORMAT = 1


@dataclass(frozen=True)
class PortProbes:
    """How to read one port's signals.

    `nodes` are the arm's mesh lines, as distances outward from the port's face, and `planes` index those with a
    probe. The rows `voltages` of the signals, times `weights`, give the mode's voltage on each plane. A strip also
    has the row `current`, which is the outward current just beyond the first plane.
    """

    index: int
    nodes: list[float]
    planes: list[int]
    inner_cell: float  # the length of the cell just inside the port's face
    cutoff: float  # of the mode on this grid, rad/m
    voltages: list[list[int]]
    weights: list[float]
    current: int | None = None


@dataclass(frozen=True, eq=False)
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
    modes: tuple[LineModes, ...] = ()  # one for each aperture, unless the lines are TEM


def write_record(record: Record, path: Path, job_hash: str) -> None:
    with record_file.writing(path, job_hash) as file:
        header = {name: getattr(record, name) for name in ("job", "timestep", "interval", "steps", "cells")}
        file.attrs["format"] = RECORD_FORMAT
        header |= {name: list(map(asdict, getattr(record, name))) for name in ("ports", "modes")}
        file.attrs["header"] = json.dumps(header)
        file["signals"] = record.signals
        for number, field in enumerate(record.fields):
            file[f"field_{number}"] = field.astype(np.complex64)


def read_record(path: Path, job_hash: str | None = None) -> Record:
    with record_file.reading(path, job_hash) as file:
        header = json.loads(file.attrs["header"])
        ports = tuple(PortProbes(**port) for port in header.pop("ports"))
        modes = tuple(LineModes(**each) for each in header.pop("modes", ()))
        fields = tuple(file[f"field_{number}"][()] for number in range(len(file) - 1))
        return Record(**header, ports=ports, signals=file["signals"][()], fields=fields, modes=modes)
