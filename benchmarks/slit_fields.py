"""Finite-element solutions of slit couplers, for fit_slits.py and blind_slits.py."""

import hashlib
import tempfile
from dataclasses import dataclass
from pathlib import Path

from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()

import numpy as np  # noqa: E402

from emverify.analysis.circuits.slit_row import SlitRow  # noqa: E402
from emverify.analysis.circuits.waveguides import cutoff_frequency  # noqa: E402
from emverify.geometry.generators.waveguides import slit_coupler  # noqa: E402
from emverify.solvers.fem.error.error_bar import ErrorBar  # noqa: E402
from emverify.solvers.fem.reading import Reading  # noqa: E402
from emverify.solvers.fem.record import read_record  # noqa: E402
from emverify.solvers.fem.simulation import Fineness, Simulation  # noqa: E402
from emverify.solvers.fem.solve import solve  # noqa: E402

RESULTS = Path(__file__).parents[1] / "results"
KEPT = RESULTS / ".emverify" / "slit_fields"  # delete it to solve again
POINTS, MEMORY_MB = 29, 8000
GUIDE_WIDTHS = (0.007, 0.17)  # WR-28 to WR-650


@dataclass(frozen=True)
class Part:
    row: SlitRow
    depths: tuple
    band: tuple  # in units of the cutoff frequency

    @property
    def frequency(self):
        return cutoff_frequency(self.row.a) * np.linspace(*self.band, POINTS)

    @property
    def dimensions(self):
        names = ("a", "b", "wall", "slit_width", "pitch", "screw_diameter")
        return {name: float(getattr(self.row, name)) for name in names} | {"screw_depths": self.depths}

    def file(self, order):
        numbers = np.hstack([*self.dimensions.values(), self.band])
        name = hashlib.sha256(" ".join(f"{each:.9g}" for each in numbers).encode()).hexdigest()
        return KEPT / f"{name[:16]}-{order}.npz"


def guide_width(random):
    return float(np.exp(random.uniform(*np.log(GUIDE_WIDTHS))))


def fields(part, order):
    """S and its bar at the part's frequencies. One fixed fineness spares the meshes that a resonance would ask for."""
    file = part.file(order)
    if not file.exists():
        is_thin = part.row.wall < 0.04 * part.row.b
        fineness = Fineness(order, 1 + is_thin) if any(part.depths) else Fineness(5, 4)
        simulation = Simulation(slit_coupler(**part.dimensions), part.frequency[[0, -1]], fineness)
        with tempfile.TemporaryDirectory() as folder:
            record = Path(folder) / "record.h5"
            solve(simulation, record, "slits", MEMORY_MB)
            bar = ErrorBar([Reading(read_record(record, simulation, "slits"))]).at(part.frequency)
        KEPT.mkdir(parents=True, exist_ok=True)
        np.savez(file, s=bar.s, bound=bar.bound)
    with np.load(file) as kept:
        return kept["s"], kept["bound"]
