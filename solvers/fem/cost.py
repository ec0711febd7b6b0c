"""The time and the memory that a simulation will take, estimated before it is solved."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import TOLERANCE
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.footprint import is_board, stacked_elements
from emverify.solvers.fem.mesh.solids import face_radius, is_flat, needs_fine_mesh, radius_of, solids_of
from emverify.solvers.fem.mesh.tensor_grid import coarsest_grid, graded_grid, sharp_segments
from emverify.solvers.fem.simulation import Simulation
from emverify.solvers.interface import WORK_PER_SECOND, Cost

ENTRY_BYTES = 12  # a sparse matrix's value and column


class ProblemSize(NamedTuple):
    elements: float
    unknowns: float
    entries: float  # in the lower halves of all element matrices


def estimate_cost(simulation: Simulation) -> Cost:
    size, margin = expected_size(simulation)
    classes = len(simulation.domain.classes)
    if simulation.domain.elements == "rectangles":
        (start, assembly, per_class), fill_in = Solving.SECONDS_2D, 1.0
    else:
        (start, assembly, per_class), fill_in = Solving.SECONDS_3D, _fill_in(simulation, size)
    seconds = start + size.entries * (assembly + per_class * classes * fill_in)
    work = seconds * Solving.FITTED_WORK_PER_SECOND
    memory = memory_mb(simulation, ProblemSize(*(margin * each for each in size)))
    # It runs on one thread, since more would round differently from run to run.
    return Cost(work, work / WORK_PER_SECOND, memory, 1, round(size.unknowns))


def memory_mb(simulation: Simulation, size: ProblemSize) -> int:
    matrices = _matrix_bytes(simulation, size)
    vectors = 8 * size.unknowns * (5 if _has_further_terms(simulation) else 3) * most_vectors(simulation)
    return math.ceil(Solving.BASE_MB + (matrices + vectors) / 2**20)


def factor_bytes(simulation: Simulation, size: ProblemSize) -> float:
    """How much of `memory_mb` the factors may take."""
    held = size.entries * Solving.HELD_MATRICES * ENTRY_BYTES
    return _matrix_bytes(simulation, size) - held + Solving.SPARE_MB * 2**20


def _matrix_bytes(simulation: Simulation, size: ProblemSize) -> float:
    """Room for three matrices, and for either the factors or the two matrices of the edges' elements."""
    return size.entries * (3 * ENTRY_BYTES + max(2 * ENTRY_BYTES, 8 * _fill_in(simulation, size)))


def most_vectors(simulation: Simulation) -> int:
    """The limit on a reduced model's basis: the port modes, some moments of each port, and the resonances."""
    domain = simulation.domain
    modes = sum(domain.arms[n].most_modes for n in domain.kept_apertures)
    half_waves = domain.wavenumber * sum(map(domain.kept.size, domain.axes)) / math.pi
    ports = max(len(kind.ports) for kind in domain.classes)
    count = modes + ports * (8 + 2 * math.ceil(half_waves))
    if _has_further_terms(simulation):
        # The fields are complex, and an open side lets out any wave that fits on it.
        decades = math.log10(simulation.band[1] / simulation.band[0])
        count = 40 + round(40 * decades) + (4 if domain.model.open_sides else 2) * count
    return int(count) << simulation.fineness.sweep


def _has_further_terms(simulation: Simulation) -> bool:
    return bool(Media(simulation.domain).factors(np.array(simulation.band)))


def _fill_in(simulation: Simulation, size: ProblemSize) -> float:
    """The fill-in: the factors' entries over the matrix's. It grows with the width of the mesh."""
    if simulation.domain.elements == "rectangles":
        return Solving.FILL_IN_2D
    return max(Solving.FILL_IN_3D * float(size.elements ** (1 / 3)), Solving.LEAST_FILL_IN)


def expected_size(simulation: Simulation) -> tuple[ProblemSize, float]:
    """The estimated size, and the factor by which the true one may be larger."""
    domain, template = simulation.domain, simulation.template_domain
    p, layers = simulation.fineness.order, simulation.fineness.grading
    if domain.elements == "tetrahedra":
        terms = _mesh_terms(domain) if domain.is_simple else _shape_terms(domain)
        tetrahedra, layer = float(terms @ Solving.TETRAHEDRA), float(terms @ Solving.ELEMENTS_IN_LAYER)
        may_be_fine = simulation.peak_field or not domain.is_simple
        if may_be_fine and needs_fine_mesh(solids := _solids(domain), simulation.peak_field):
            tetrahedra = Solving.FINE_MESH_GROWTH * tetrahedra + Solving.FINE_MESH_EXTRA
            layer *= Solving.FINE_MESH_GROWTH * solids.is_singular
            tetrahedra += Solving.ELEMENTS_ON_FILLET * sum(
                each.length / solids.along_strip(each.radius) for each in solids.fillets.values()
            )
        own = (p + 1) * (p + 2) * (p + 3) / 2
        # A layer's prisms and bricks are an order higher along the edge.
        in_layer = 1.65 * (p + 1) * (p + 2) ** 2
        elements = tetrahedra + layers * layer
        unknowns = tetrahedra * 0.56 * (p + 1) ** 2 * p + layers * layer * 1.5 * (p + 1) ** 3
        # The counts were fitted to waveguides. A thick strip has up to three and a half times as many elements.
        margin = Solving.TETRAHEDRA_MARGIN * (2 if domain.model.ports[0].conductors else 1)
        entries = (tetrahedra * own**2 + layers * layer * in_layer**2) / 2
        return ProblemSize(elements, unknowns, entries), margin
    if is_board(domain, template):
        cells = stacked_elements(template or domain, layers)
    else:
        cells = float(graded_grid(domain, layers, template).cells.sum())
    if domain.elements == "rectangles":
        own = 2 * p * (p + 1) if domain.is_e_plane else (p + 1) ** 2
        unknowns = cells * (1 + domain.is_e_plane) * p * (p + 0.5)
    else:
        own, unknowns = 3 * p * (p + 1) ** 2, cells * 3 * p**2 * (p + 0.5)
    return ProblemSize(cells, unknowns, cells * own**2 / 2), Solving.COUNTED_MARGIN


_solids = lru_cache(maxsize=4)(solids_of)  # these are only measured, never meshed


def _mesh_terms(domain: Domain) -> FloatArray:
    """What calls for elements: the volume, sharp edges, short edges, rods' ends and rods' lengths, in element sizes."""
    grid = coarsest_grid(domain)
    size = domain.tetrahedron_size()
    volume = np.einsum("ijk,i,j,k", grid.cells, *(np.diff(line) for line in grid.lines))
    segments = sharp_segments(grid)
    edges = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1).sum()
    # Elements shrink towards each short edge, and grow again by a fixed ratio.
    halvings = 0.0
    for axis in range(3):
        fixed, sharp = grid.needed_lines(axis), grid.sharp_lines(axis)
        gaps = np.diff(fixed)[np.isin(fixed[1:], sharp) | np.isin(fixed[:-1], sharp)]
        halvings += np.maximum(np.log2(size / gaps) - 1, 0).sum()
    slenderness = rods = 0.0
    for rod in domain.model.rods:
        centre = (rod.x, 1.0, rod.z)
        fraction = math.prod((1 + np.sign(centre[axis])) / 2 for axis in domain.planes)
        heights, radii = np.array(rod.profile).T
        rods += fraction * (1 + max(math.log2(size / radii.min()), 0))
        slenderness += fraction * (np.diff(heights) / np.minimum((radii[1:] + radii[:-1]) / 2, size)).sum()
    return np.array([volume / size**3, edges / size, halvings, rods, slenderness])


@lru_cache(maxsize=4)
def _shape_terms(domain: Domain) -> FloatArray:
    """As `_mesh_terms`, for any solids: each round face counts as a piece of a rod."""
    solids, size = _solids(domain), domain.tetrahedron_size() / domain.unit
    lengths = np.array([edge.mass for edge in solids.sharp_edges])
    # Short edges come in pairs, one on each side of a narrow face.
    straight = (edge.mass for edge in dict.fromkeys(solids.shape.edges) if radius_of(edge) == math.inf)
    halvings = sum(max(math.log2(size / length) - 1, 0) for length in straight if length > TOLERANCE) / 2
    slenderness, rods = 0.0, Solving.RODS_PER_TIP * len(solids.tips)
    for face in (face for face in solids.roles if not is_flat(face) and face not in solids.fillets):
        radius = min(size, face_radius(face))
        turns = max(edge.mass / radius_of(edge) for edge in face.edges) / (2 * math.pi)
        rods += turns * (1 + math.log2(size / radius))
        slenderness += face.mass / (2 * math.pi * radius**2)
    sizes = np.array([domain.tetrahedron_size(fill) for fill in range(len(solids.volumes))]) / domain.unit
    return np.array([(solids.volumes / sizes**3).sum(), lengths.sum() / size, halvings, rods, slenderness])
