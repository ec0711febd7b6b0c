"""What a simulation will cost, estimated from its Model alone."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import TOLERANCE
from emverify.solvers.fem.domain.domain import Layout
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.mesh.board import is_board, sharp_segments, stacked_elements
from emverify.solvers.fem.mesh.solids import face_radius, is_flat, needs_fine_mesh, radius_of, solids_of
from emverify.solvers.fem.mesh.tensor_grid import coarsest_grid, graded_grid
from emverify.solvers.fem.simulation import Simulation
from emverify.solvers.interface import WORK_PER_SECOND, Cost

# Tetrahedra are not counted beforehand, so memory is asked for this many times the expected elements.
MARGIN = 2.0
COUNTED_MARGIN = 1.2
BASE_MB = 280  # Python, NGSolve and OpenCASCADE
SPARE_MB = 100  # of that, which they leave unused
# Elements for each of `_mesh_terms`, fitted to the meshes of 44 random Ts and screw couplers.
TETRAHEDRA = np.array([4.3, 13, 29, 43, 64])
IN_A_LAYER = np.array([0, 23, 20, 27, 5])
FINER, FEWEST_FINE = 1.8, 300  # for a mesh that is fine at round faces, from those of 18 rounded parts
ON_A_STRIP = 14  # elements, for each step along a strip of a rounded edge
RODS_IN_A_TIP = 15  # Netgen needs small elements all along a pointed cone
# The times below are good to a factor of two or three, on a machine on which openEMS does this much work.
FITTED_WORK_PER_SECOND = 3e8
ENTRY_BYTES = 12  # a sparse matrix's value and column
HELD_MATRICES = 2.4  # beside the factors: M, the part of K that is not zero, and their reordered sum


@dataclass(frozen=True)
class Size:
    elements: float
    unknowns: float
    entries: float  # in the lower halves of all element matrices

    def times(self, factor: float) -> "Size":
        return Size(factor * self.elements, factor * self.unknowns, factor * self.entries)


def estimate_cost(simulation: Simulation) -> Cost:
    size, margin = expected_size(simulation)
    classes = len(simulation.layout.classes)
    if simulation.layout.elements == "rectangles":
        seconds = 0.2 + size.entries * (2e-7 + 3e-7 * classes)
    else:
        seconds = 0.5 + size.entries * (3e-7 + 1e-7 * classes * _fill(simulation, size))
    work = seconds * FITTED_WORK_PER_SECOND
    # More threads would round differently from run to run.
    return Cost(
        work, work / WORK_PER_SECOND, memory_mb(simulation, size.times(margin)), 1, round(size.unknowns)
    )


def memory_mb(simulation: Simulation, size: Size) -> int:
    matrices = _matrix_bytes(simulation, size)
    vectors = 8 * size.unknowns * (5 if _has_further_terms(simulation) else 3) * most_vectors(simulation)
    return math.ceil(BASE_MB + (matrices + vectors) / 2**20)


def factor_bytes(simulation: Simulation, size: Size) -> float:
    """How much of `memory_mb` the factors may take."""
    return _matrix_bytes(simulation, size) - size.entries * HELD_MATRICES * ENTRY_BYTES + SPARE_MB * 2**20


def _matrix_bytes(simulation: Simulation, size: Size) -> float:
    """Room for three matrices, and for either the factors or the two matrices of the edges' elements."""
    return size.entries * (3 * ENTRY_BYTES + max(2 * ENTRY_BYTES, 8 * _fill(simulation, size)))


def most_vectors(simulation: Simulation) -> int:
    """The limit on a reduced model's size: the port modes, some moments of each port, and the resonances."""
    layout = simulation.layout
    modes = sum(layout.arms[n].most_modes for n in layout.kept_apertures)
    half_waves = layout.wavenumber * sum(map(layout.kept.size, layout.axes)) / math.pi
    ports = max(len(kind.ports) for kind in layout.classes)
    count = modes + ports * (8 + 2 * math.ceil(half_waves))
    if _has_further_terms(simulation):
        # The fields are complex, and an open side lets out any wave that fits on it.
        decades = math.log10(simulation.band[1] / simulation.band[0])
        count = 40 + round(40 * decades) + (4 if layout.model.open_sides else 2) * count
    return int(count) << simulation.fineness.sweep


def _has_further_terms(simulation: Simulation) -> bool:
    return bool(Media(simulation.layout).factors(np.array(simulation.band)))


def _fill(simulation: Simulation, size: Size) -> float:
    """The factors' entries over the matrix's, which grows with the width of the mesh."""
    return (
        4.0 if simulation.layout.elements == "rectangles" else max(0.4 * float(size.elements ** (1 / 3)), 1.5)
    )


def expected_size(simulation: Simulation) -> tuple[Size, float]:
    """The size, and by what factor it may be too small."""
    layout, template = simulation.layout, simulation.template_layout
    p, layers = simulation.fineness.order, simulation.fineness.grading
    if layout.elements == "tetrahedra":
        tetrahedra, layer = _tetrahedra(layout)
        if (simulation.peak_field or not layout.is_simple) and (
            fine := _fine_mesh(layout, simulation.peak_field)
        ):
            tetrahedra, layer = FINER * tetrahedra + FEWEST_FINE, FINER * layer * (fine == "sharp")
            solids = _solids(layout)
            tetrahedra += ON_A_STRIP * sum(
                each.length / solids.along_strip(each.radius) for each in solids.fillets.values()
            )
        own = (p + 1) * (p + 2) * (p + 3) / 2
        # A layer's prisms and bricks are an order higher along the edge.
        in_layer = 1.65 * (p + 1) * (p + 2) ** 2
        elements = tetrahedra + layers * layer
        unknowns = tetrahedra * 0.56 * (p + 1) ** 2 * p + layers * layer * 1.5 * (p + 1) ** 3
        # The counts were fitted to waveguides. A thick strip makes up to three and a half times as many.
        margin = MARGIN * (1 if layout.model.ports[0].kind == "waveguide" else 2)
        return Size(elements, unknowns, (tetrahedra * own**2 + layers * layer * in_layer**2) / 2), margin
    if is_board(layout, template):
        cells = stacked_elements(template or layout, layers)
    else:
        cells = float(graded_grid(layout, layers, template).cells.sum())
    if layout.elements == "rectangles":
        own = 2 * p * (p + 1) if layout.is_e_plane else (p + 1) ** 2
        return Size(
            cells, cells * (1 + layout.is_e_plane) * p * (p + 0.5), cells * own**2 / 2
        ), COUNTED_MARGIN
    return Size(cells, cells * 3 * p**2 * (p + 0.5), cells * (3 * p * (p + 1) ** 2) ** 2 / 2), COUNTED_MARGIN


def _tetrahedra(layout: Layout) -> tuple[float, float]:
    """About how many elements Netgen makes, and how many each layer adds."""
    terms = _mesh_terms(layout) if layout.is_simple else _shape_terms(layout)
    return float(terms @ TETRAHEDRA), float(terms @ IN_A_LAYER)


@lru_cache(maxsize=16)
def _fine_mesh(layout: Layout, for_peak: bool) -> Literal["sharp", "smooth"] | None:
    solids = _solids(layout)
    if not needs_fine_mesh(solids, for_peak):
        return None
    return "sharp" if solids.sharp_edges or solids.tips else "smooth"


_solids = lru_cache(maxsize=4)(solids_of)  # these are only measured, never meshed


def _mesh_terms(layout: Layout) -> FloatArray:
    """In elements of the largest size: volume, sharp edges, short edges, rods' ends and rods' lengths."""
    grid = coarsest_grid(layout)
    size = layout.tetrahedron_size()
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
    for rod in layout.model.rods:
        centre = (rod.x, 1.0, rod.z)
        share = math.prod((1 + np.sign(centre[axis])) / 2 for axis in layout.planes)
        heights, radii = np.array(rod.profile).T
        rods += share * (1 + max(math.log2(size / radii.min()), 0))
        slenderness += share * (np.diff(heights) / np.minimum((radii[1:] + radii[:-1]) / 2, size)).sum()
    return np.array([volume / size**3, edges / size, halvings, rods, slenderness])


@lru_cache(maxsize=4)
def _shape_terms(layout: Layout) -> FloatArray:
    """As `_mesh_terms`, for any solids: each round face counts as a piece of a rod."""
    solids, size = _solids(layout), layout.tetrahedron_size() / layout.unit
    lengths = np.array([edge.mass for edge in solids.sharp_edges])
    # Short edges come in pairs, one on each side of a narrow face.
    straight = (edge.mass for edge in dict.fromkeys(solids.shape.edges) if radius_of(edge) == math.inf)
    halvings = sum(max(math.log2(size / length) - 1, 0) for length in straight if length > TOLERANCE) / 2
    slenderness, rods = 0.0, RODS_IN_A_TIP * len(solids.tips)
    for face in (face for face in solids.roles if not is_flat(face) and face not in solids.fillets):
        radius = min(size, face_radius(face))
        turns = max(edge.mass / radius_of(edge) for edge in face.edges) / (2 * math.pi)
        rods += turns * (1 + math.log2(size / radius))
        slenderness += face.mass / (2 * math.pi * radius**2)
    sizes = np.array([layout.tetrahedron_size(fill) for fill in range(len(solids.volumes))]) / layout.unit
    return np.array([(solids.volumes / sizes**3).sum(), lengths.sum() / size, halvings, rods, slenderness])
