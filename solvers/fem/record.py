"""What a solve leaves behind: a small HDF5 file that names its simulation and carries a checksum."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import h5py

from emverify.geometry.arrays import FloatArray
from emverify.solvers.errors import DamagedRecord
from emverify.solvers.fem.ports.feeds import LineTable
from emverify.solvers.fem.ports.terminations import Modes
from emverify.solvers.fem.simulation import Simulation
from emverify.solvers.fem.sweep.reduced_model import ReducedModel
from emverify.solvers.findings import FieldMap
from emverify.solvers.record_file import reading, writing

FORMAT = "emverify finite elements 4"


@dataclass(frozen=True)
class ClassRecord:
    """One symmetry class. `sweep/projection.py` and `fields/order_steps.py` explain the attributes."""

    modes: Modes
    model: ReducedModel
    earlier: ReducedModel
    residual_error: float
    rounding: FloatArray
    patterns: FloatArray
    norm_matrices: dict[str, FloatArray]  # projected onto the resonators
    energies: FloatArray


@dataclass(frozen=True)
class PeakPoints:
    """The points at which the field may peak with port 1 driven, each with its element's largest step in order.

    The dictionaries are by the number of the symmetry class. Places are in metres, on the meshed side of the mirrors.
    """

    places: FloatArray  # [point, axis]
    mixes: dict[str, FloatArray]  # [pattern, resonator]: from the resonators' amplitudes to the patterns'
    fields: dict[str, FloatArray]  # [pattern, point, component]
    steps: dict[str, FloatArray]  # the same, of what the order below cannot fit
    shortfall: float  # the fraction of the peak that they may miss, between the frequencies that chose them
    sharp: FloatArray  # [edge, axis]: a point on each sharp edge or tip in the air, in order of their fields


@dataclass(frozen=True)
class Record:
    simulation: Simulation
    version: str  # NGSolve's
    elements: int
    unknowns: int
    classes: tuple[ClassRecord, ...]
    fields: tuple[FieldMap, ...]
    refusal: str = ""  # why the part was not solved, if it turned out to be unsuitable
    peak_points: PeakPoints | None = None


def write_record(record: Record, path: Path, job_hash: str) -> None:
    tree = vars(record) | {
        "format": FORMAT,
        "simulation": record.simulation.to_json(),
        "peak_points": record.peak_points and asdict(record.peak_points),
        "classes": {str(n): asdict(each) for n, each in enumerate(record.classes)},
        "fields": {str(n): asdict(each) for n, each in enumerate(record.fields)},
    }
    with writing(path, job_hash) as file:
        _store(file, tree)


def read_record(path: Path, simulation: Simulation, job_hash: str) -> Record:
    with reading(path, job_hash) as file:
        tree = _load(file)
    if tree.pop("format", None) != FORMAT:
        raise DamagedRecord(f"{path} is not a record in the format '{FORMAT}'.")
    tree["simulation"] = simulation
    tree["classes"] = tuple(map(_class_record, tree["classes"].values()))
    tree["fields"] = tuple(FieldMap(**each) for each in tree["fields"].values())
    tree["peak_points"] = PeakPoints(**tree["peak_points"]) if "peak_points" in tree else None
    return Record(**tree)


def _class_record(tree: dict[str, Any]) -> ClassRecord:
    lines = {name: LineTable(**each) for name, each in tree["modes"]["lines"].items()}
    models: dict[str, Any] = {name: ReducedModel(**tree[name]) for name in ("model", "earlier")}
    models["modes"] = Modes(**(tree["modes"] | {"lines": lines}))
    return ClassRecord(**(tree | models))


def _store(group: Any, tree: dict[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, dict):
            _store(group.create_group(name), value)
        elif value is not None:
            group[name] = value


def _load(group: Any) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, item in sorted(group.items()):
        if isinstance(item, h5py.Group):
            tree[name] = _load(item)
        elif h5py.check_string_dtype(item.dtype):
            tree[name] = item.asstr()[()]
        else:
            tree[name] = item[()] if item.shape else item[()].item()
    return tree
