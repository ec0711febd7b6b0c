"""Running the openEMS binary, and turning each of its quiet failures into an error."""

import os
import re
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import h5py
import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.views.planes import field_planes
from emverify.solvers.errors import SolverError, SolverMissing
from emverify.solvers.openems.job import FdtdJob
from emverify.solvers.openems.run.csxcad import Structure, build_structure
from emverify.solvers.openems.run.record import Record, write_record
from emverify.solvers.processes import end_with_parent

HOW_TO_INSTALL = (
    "On Debian 12: apt-get install openems. On a cluster, load its module. "
    "Elsewhere, see https://docs.openems.de."
)
_COMPLAINTS = (
    (r"Unused primitive", "dropped a solid that touches no mesh line"),
    (r'Found file "ABORT"', "was stopped early by a file named ABORT"),
    (r"no excitation properties found", "found no source on the mesh"),
    (r"\bError\b", "reported an error"),
)


def solver_version() -> str:
    """The versions in the banner of the binary on PATH, such as "openEMS v0.0.35, CSXCAD v0.6.2"."""
    with tempfile.TemporaryDirectory(prefix="emverify-") as folder:
        banner = _run([], Path(folder)).stdout
    solver = re.search(r"openEMS.*version\s+(\S+)", banner)
    if not solver:
        raise SolverError(f"The openEMS on PATH printed no version{_last_line(banner)} {HOW_TO_INSTALL}")
    library = re.search(r"CSXCAD -- Version:\s*(\S+)", banner)
    return f"openEMS {solver[1]}" + (f", CSXCAD {library[1]}" if library else "")


def solve(job: FdtdJob, record_path: Path, threads: int = 1) -> None:
    """Run one job in a clean scratch folder and write its record."""
    structure = build_structure(job)
    with tempfile.TemporaryDirectory(prefix="emverify-") as scratch:
        folder = Path(scratch)
        (folder / "job.xml").write_bytes(structure.xml)
        engine = "sse-compressed" if threads == 1 else "multithreaded"
        finished = _run(["job.xml", f"--engine={engine}", f"--numThreads={threads}"], folder)
        if finished.returncode and "Engine is not set" in finished.stdout:
            # A build from the tag v0.0.35 cannot start that engine. This one gives the same numbers, more slowly.
            finished = _run(["job.xml", "--engine=multithreaded", f"--numThreads={threads}"], folder)
        _check_log(finished, structure, job)
        signals = _read_signals(folder, structure)
        views = len(field_planes(job.simulation.model)) if job.simulation.field_maps else 0
        fields = tuple(_read_field(folder / f"field_{number}.h5") for number in range(views))
    _check_signals(signals)
    cells, ports = int(np.prod(structure.shape)), tuple(structure.instruments.ports)
    timing = structure.timestep, structure.interval, structure.steps
    record = Record(job.to_json(), *timing, cells, ports, signals, fields, structure.modes)
    write_record(record, record_path, job.hash)


def _run(arguments: list[str], folder: Path) -> subprocess.CompletedProcess[str]:
    binary = shutil.which("openEMS")
    if binary is None:
        raise SolverMissing(f"The solver is missing: there is no openEMS on PATH. {HOW_TO_INSTALL}")
    try:
        return subprocess.run(
            [os.path.abspath(binary), *arguments],
            cwd=folder,
            env=os.environ | {"LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            preexec_fn=end_with_parent,
        )
    except OSError as error:
        raise SolverError(
            f"The openEMS on PATH cannot be started: {error.strerror}. {HOW_TO_INSTALL}"
        ) from error


def _last_line(log: str) -> str:
    lines = [line.strip() for line in log.splitlines() if line.strip()]
    return f'. Its last line: "{lines[-1][:200]}".' if lines else "."


def _check_log(finished: subprocess.CompletedProcess[str], structure: Structure, job: FdtdJob) -> None:
    log, status = finished.stdout, finished.returncode
    # A wrapper script reports its child's signal as 128 + n.
    if status < 0 or 128 < status < 160:
        cause = f"was killed by signal {abs(status) % 128}, perhaps for lack of memory or time"
        raise SolverError(f"openEMS {cause}. Run the same command again to carry on.", killed=True)
    if status:
        raise SolverError(
            f"openEMS failed with exit status {status}{_last_line(log)}", killed="bad_alloc" in log
        )
    for pattern, cause in _COMPLAINTS:
        if found := re.search(f"^.*{pattern}.*$", log, re.MULTILINE):
            raise SolverError(f'openEMS {cause}: "{found[0].strip()[:200]}"')
    done = re.search(r"Time for (\d+) iterations", log)
    if not done:
        raise SolverError(
            f"openEMS stopped early or wrote nothing: its log has no finished run{_last_line(log)}"
        )
    if int(done[1]) != structure.steps:
        raise SolverError(f"openEMS stopped early, after {done[1]} of {structure.steps} time steps.")
    version = re.search(r"openEMS.*version\s+(\S+)", log)
    if version and f"{version[1]}," not in f"{job.simulation.solver},":
        raise SolverError(
            f"This job was planned for {job.simulation.solver}, but the machine that ran it has openEMS "
            f"{version[1]}. Put the same openEMS on PATH everywhere."
        )


def _read_signals(folder: Path, structure: Structure) -> FloatArray:
    times = np.arange(0, structure.steps + 1, structure.interval) * structure.timestep
    signals = []
    for number in range(len(structure.instruments.probes)):
        try:
            with warnings.catch_warnings(action="error"):
                table = np.loadtxt(folder / f"probe_{number}", comments="%", ndmin=2)
        except (OSError, ValueError, UserWarning) as error:
            raise SolverError(
                "openEMS wrote nothing readable for a port. Is the scratch disk full?"
            ) from error
        if not np.isfinite(table).all():
            raise SolverError("openEMS wrote NaN or infinity: the fields blew up.")
        if table.shape != (len(times), 2) or np.abs(table[:, 0] - times).max() > 0.75 * structure.timestep:
            raise SolverError(
                f"openEMS stopped early, or the scratch disk is full: a port signal has {len(table)} samples, "
                f"not the {len(times)} planned at their times."
            )
        signals.append(table[:, 1])
    return np.array(signals)


def _check_signals(signals: FloatArray) -> None:
    envelope = np.abs(signals).max(axis=0)
    if not envelope.any():
        raise SolverError("openEMS wrote only zeros: no source lies on the mesh.")
    if envelope.argmax() > 0.9 * len(envelope):
        raise SolverError(
            "The fields grew until the end of the run instead of dying away: openEMS was unstable."
        )


def _read_field(path: Path) -> ComplexArray:
    try:
        with h5py.File(path, "r") as file:
            data = file["FieldData/FD"]
            if "f0_real" not in data:  # releases after 0.0.36 store complex numbers, as [component, x, y, z]
                return np.asarray(data["f0"][()]).squeeze()
            return np.asarray(data["f0_real"][()] + 1j * data["f0_imag"][()]).transpose(0, 3, 2, 1).squeeze()
    except (OSError, KeyError) as error:
        raise SolverError(
            "openEMS wrote nothing readable for the field map. Is the scratch disk full?"
        ) from error
