"""Running a simulation. NGSolve can crash on a fault, so call this in a process of its own."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import ComplexArray
from emverify.solvers.errors import TooLarge, Unsuitable
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.assembly.terms import further_terms, norm_matrices, real_absorber
from emverify.solvers.fem.cost import ProblemSize, factor_bytes, memory_mb
from emverify.solvers.fem.fields.maps import field_maps
from emverify.solvers.fem.fields.order_steps import energies, patterns, steps_of
from emverify.solvers.fem.fields.peak_search import find_peak_points
from emverify.solvers.fem.mesh.bricks import brick_mesh
from emverify.solvers.fem.mesh.footprint import is_board
from emverify.solvers.fem.mesh.mesh import Mesh
from emverify.solvers.fem.mesh.prisms import prism_mesh
from emverify.solvers.fem.mesh.tensor_grid import graded_grid
from emverify.solvers.fem.mesh.tetrahedra import tetrahedral_mesh
from emverify.solvers.fem.ports.deembedding import Waves
from emverify.solvers.fem.ports.modes import Ports
from emverify.solvers.fem.ports.terminations import Terminations
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.record import ClassRecord, Record, write_record
from emverify.solvers.fem.simulation import Simulation
from emverify.solvers.fem.sweep.enrichment import EnrichmentSweep
from emverify.solvers.fem.sweep.krylov import KrylovSweep
from emverify.solvers.fem.sweep.projection import AdaptiveSweep, SweepResult
from emverify.solvers.fem.sweep.shift_invert import Inverses
from emverify.solvers.processes import time_limit

MOST_MESHING_SECONDS = 600  # of CPU. Netgen takes a few as a rule, but on a rare shape it never ends.


def solve(simulation: Simulation, record_path: Path, job_hash: str, most_memory_mb: float) -> None:
    """Write the record. A mesh that would need more than `most_memory_mb` is refused before it is assembled."""
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(1)
    with time_limit(MOST_MESHING_SECONDS):
        mesh = make_mesh(simulation)
    equations = Equations(simulation.domain, mesh, simulation.fineness.order)
    needed = memory_mb(simulation, true_size(equations))
    if needed > most_memory_mb:
        raise TooLarge(
            f"It has {equations.space.ndof:,} unknowns and needs up to {needed:,} MB, but its job had "
            f"{most_memory_mb:,.0f} MB. Use the other solver, or a machine with more memory.",
            killed=True,
        )
    try:
        record = _solved(simulation, equations)
    except Unsuitable as error:
        record = Record(simulation, ng.__version__, 0, 0, (), (), str(error))
    write_record(record, record_path, job_hash)


def make_mesh(simulation: Simulation) -> Mesh:
    domain, layers, template = simulation.domain, simulation.fineness.grading, simulation.template_domain
    if domain.elements == "tetrahedra":
        return tetrahedral_mesh(domain, layers, template, simulation.peak_field)
    if is_board(domain, template):
        return prism_mesh(domain, layers, template)
    return brick_mesh(graded_grid(domain, layers, template))


def true_size(equations: Equations) -> ProblemSize:
    space = equations.space
    entries = int((np.diff(equations.element_unknowns.indptr) ** 2).sum()) // 2
    return ProblemSize(space.mesh.ne, space.ndof, entries)


def _solved(simulation: Simulation, equations: Equations) -> Record:
    media, band = equations.media, simulation.band
    # The steps in order are fitted at the band's foot. Fitted at its top, a static field would show a false curl.
    fit_square = max(float(media.square(np.array(band))[0].real), media.least_square)
    parts, spans, fields = [], [], []
    ports, terms, norms = Ports(equations, band), further_terms(equations), norm_matrices(equations)
    equations.real_absorber = real_absorber(equations, terms)
    inverses = Inverses(equations, factor_bytes(simulation, true_size(equations)))
    sweep: type[AdaptiveSweep] = EnrichmentSweep if terms else KrylovSweep
    for kind in simulation.domain.classes:
        modes, loads = ports.modes(kind)
        ends_at = partial(Terminations, media, kind, modes)
        swept = sweep(simulation, equations, terms, inverses, ends_at, loads).run()
        span, to_span = patterns(swept, fit_square)
        spans.append(span)
        measured = {name: norm.gram(swept.fields) for name, norm in norms.items()}
        parts.append(
            (modes, swept.model, swept.earlier, swept.residual_error, swept.rounding, to_span, measured)
        )
        if simulation.field_maps:
            fields.append(_field_from_first_port(swept, ends_at(np.array([sum(band) / 2]))))
        del swept, loads
    del inverses, ports, terms
    unfitted = steps_of(equations, spans, fit_square)
    steps = energies(equations, unfitted)
    classes = tuple(ClassRecord(*part, each) for part, each in zip(parts, steps, strict=True))
    maps = field_maps(equations, fields, sum(band) / 2) if simulation.field_maps else ()
    record = Record(simulation, ng.__version__, equations.mesh.ng.ne, equations.space.ndof, classes, maps)
    if simulation.peak_field:
        return replace(record, peak_points=find_peak_points(equations, Reading(record), spans, unfitted[0]))
    return record


def _field_from_first_port(swept: SweepResult, ends: Terminations) -> ComplexArray:
    s, amplitudes = swept.model.solve(ends)
    mix = (amplitudes @ Waves(ends, s).drives)[0] @ np.array(ends.kind.basis)[:, 0]
    return np.asarray(mix.real @ swept.fields + 1j * (mix.imag @ swept.fields))
