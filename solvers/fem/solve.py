"""Running a simulation. NGSolve can crash on a fault, so call this in a process of its own."""

from pathlib import Path

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import ComplexArray
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.errors import TooLarge
from emverify.solvers.fem.board import is_board
from emverify.solvers.fem.bricks import brick_mesh
from emverify.solvers.fem.cost import Size, factor_bytes, memory_mb, most_vectors
from emverify.solvers.fem.equations import Equations
from emverify.solvers.fem.grid import graded_grid
from emverify.solvers.fem.inverses import Inverses
from emverify.solvers.fem.krylov import Sweep, sweep
from emverify.solvers.fem.mesh import Mesh
from emverify.solvers.fem.order_steps import energies, patterns
from emverify.solvers.fem.picture import field_maps
from emverify.solvers.fem.ports import port_modes
from emverify.solvers.fem.prisms import prism_mesh
from emverify.solvers.fem.record import ClassRecord, Record, write_record
from emverify.solvers.fem.reduced import Modes
from emverify.solvers.fem.simulation import Simulation
from emverify.solvers.fem.tetrahedra import tetrahedral_mesh
from emverify.solvers.fem.waves import referred


def solve(simulation: Simulation, record_path: Path, job_hash: str, most_memory_mb: float) -> None:
    """Write the record. A mesh that would need more memory than the most is refused before it is assembled."""
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(1)
    equations = Equations(simulation.layout, make_mesh(simulation), simulation.fineness.order)
    needed = memory_mb(simulation, true_size(equations))
    if needed > most_memory_mb:
        raise TooLarge(
            f"It has {equations.space.ndof:,} unknowns and needs up to {needed:,} MB, but its job had "
            f"{most_memory_mb:,.0f} MB. Use the other solver, or a machine with more memory.",
            killed=True,
        )
    write_record(_solved(simulation, equations), record_path, job_hash)


def make_mesh(simulation: Simulation) -> Mesh:
    if simulation.layout.elements == "tetrahedra":
        return tetrahedral_mesh(simulation.layout, simulation.fineness.grading, simulation.template_layout)
    if is_board(simulation.layout, simulation.template_layout):
        return prism_mesh(simulation.layout, simulation.fineness.grading, simulation.template_layout)
    return brick_mesh(graded_grid(simulation.layout, simulation.fineness.grading, simulation.template_layout))


def true_size(equations: Equations) -> Size:
    space = equations.space
    entries = int((np.diff(equations.element_unknowns.indptr) ** 2).sum()) // 2
    return Size(space.mesh.ne, space.ndof, entries)


def _solved(simulation: Simulation, equations: Equations) -> Record:
    middle = sum(simulation.band) / 2
    square = simulation.layout.squared_wavenumber(np.array([middle]))
    # Fitted at the band's top, a static field would gain a curl that looks like a large error at its foot.
    lowest = simulation.layout.squared_wavenumber(np.array(simulation.band))[0].real
    fit_square = max(float(lowest), simulation.layout.least_square)
    parts, spans, fields = [], [], []
    inverses = Inverses(equations, factor_bytes(simulation, true_size(equations)))
    for kind in simulation.layout.classes:
        free = equations.free(kind.walls)
        modes, loads = port_modes(equations, kind)
        swept = sweep(equations, inverses, free, modes, loads, simulation.band, most_vectors(simulation))
        span, to_span = patterns(swept, fit_square)
        spans.append(span)
        parts.append((modes, swept.model, swept.earlier, swept.residual_error, swept.rounding, to_span))
        if simulation.field_maps:
            fields.append(_field_from_first_port(simulation, kind, modes, swept, square))
        del swept, loads
    del inverses
    steps = energies(equations, spans, fit_square)
    classes = tuple(ClassRecord(*part, each) for part, each in zip(parts, steps, strict=True))
    maps = field_maps(equations, fields, middle) if simulation.field_maps else ()
    return Record(simulation, ng.__version__, equations.mesh.ng.ne, equations.space.ndof, classes, maps)


def _field_from_first_port(
    simulation: Simulation, kind: SymmetryClass, modes: Modes, swept: Sweep, square: ComplexArray
) -> ComplexArray:
    s, amplitudes = swept.model.solve(modes.admittance(square), square, modes.ports)
    mix = (amplitudes @ referred(simulation.layout, kind, modes, square, s)[1])[0] @ np.array(kind.basis)[
        :, 0
    ]
    return np.asarray(mix.real @ swept.fields + 1j * (mix.imag @ swept.fields))
