"""The search for the peak field: all air is sampled coarsely, and the likely elements ever more finely."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.spatial import KDTree

from emverify.geometry.arrays import ComplexArray, FloatArray, IntArray
from emverify.geometry.solids.kernel import as_array, points_along, touches
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.fields.peak_points import amplitudes
from emverify.solvers.fem.linalg.matrix_functions import principal_directions
from emverify.solvers.fem.mesh.mesh import grid_function
from emverify.solvers.fem.mesh.solids import solids_of
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.record import PeakPoints
from emverify.solvers.sampling import across_resonances

MOST_VALUES = 300_000  # points times frequencies, at a time
INSET = 1e-4  # how far the points are drawn in, since a pyramid's functions have no value at its tip


def find_peak_points(
    equations: Equations, reading: Reading, spans: list[FloatArray], steps: list[FloatArray]
) -> PeakPoints:
    """For each class, `spans` are its record's patterns, and `steps` what the last order added to them."""
    domain, frequency = equations.domain, _frequencies(reading)
    by_chunk = reading.solutions(frequency, as_drawn=True)
    driven = zip(*([each.amplitudes[..., 0] for each in some] for some in by_chunk), strict=True)
    weights, mixes, functions = [], {}, []
    for number, (part, chunks) in enumerate(zip(reading.record.classes, driven, strict=True)):
        of_patterns = np.concatenate(chunks) @ part.patterns.T
        sizes = np.maximum(np.linalg.norm(of_patterns, axis=1, keepdims=True), np.finfo(float).tiny)
        directions, strengths = principal_directions((of_patterns / sizes).T)
        directions = directions[:, : max(int((strengths > Solving.LEAST_PATTERN_WEIGHT).sum()), 1)]
        weights.append(of_patterns @ directions)
        mixes[str(number)] = directions.T @ part.patterns
        functions.append(directions.T @ np.stack([spans[number], steps[number]]))
    edges = _sharp_edges(domain)
    sampler = _Sampler(equations, weights, np.concatenate(functions, axis=1), edges)
    elements = np.flatnonzero(sampler.is_air)
    for count, least in Solving.PEAK_SEARCH_ROUNDS:
        value, step = sampler.strongest(elements, count)[0]
        is_near = [each >= least * each.max(axis=1, keepdims=True) for each in (value, value + step)]
        elements = elements[np.any(is_near, axis=(0, 1))]
    (value, step), points = sampler.strongest(elements, Solving.FINEST_PEAK_SAMPLING)
    best = np.array([each.argmax(axis=1) for each in (value, value + step, value - step)])
    chosen = points[:, np.arange(len(frequency)), best]  # [value or step, criterion, frequency]

    # The points that every second frequency chose show how much is missed between two frequencies.
    value_there, step_there = sampler.sizes(chosen[..., ::2].reshape(2, -1))
    seen = np.array([value_there.max(axis=(1, 2)), (value_there + step_there).max(axis=(1, 2))])
    whole = np.array([value.max(axis=1), (value + step).max(axis=1)])
    shortfall = float(np.max((whole - seen) / np.maximum(seen, np.finfo(float).tiny), initial=0))
    pairs = np.unique(chosen.reshape(2, -1), axis=1)
    fields, changes = (dict(zip(mixes, sampler.fields(n, pairs[n]), strict=True)) for n in (0, 1))
    return PeakPoints(
        sampler.places(pairs[0]), mixes, fields, changes, shortfall, sampler.hottest_first(edges)
    )


def _frequencies(reading: Reading) -> FloatArray:
    """Frequencies over the band and across its resonances, with one more between each two."""
    low, high = reading.simulation.band
    poles = reading.poles
    near = across_resonances(poles[np.abs(poles.imag) < 4 * (high - low) / Solving.TEST_POINTS])
    first = np.union1d(np.linspace(low, high, Solving.TEST_POINTS), near[(near > low) & (near < high)])
    return np.union1d(first, (first[1:] + first[:-1]) / 2)


def _sharp_edges(domain: Domain) -> list[FloatArray]:
    """Points along each sharp edge or tip that touches the air, in metres."""
    solids = solids_of(domain)
    air = [solid for solid, fill in solids.fills.items() if domain.dielectrics[fill].is_air]
    spacing = Solving.PEAK_EDGE_DISTANCE * domain.narrowest_port / domain.unit / 4
    lines = [
        points_along(edge, np.linspace(0, 1, 3 + 2 * int(edge.mass / spacing / 2)))
        for edge in solids.sharp_edges
    ]
    lines += [as_array(tip.p)[None] for tip in solids.tips]
    return [each * domain.unit for each in lines if any(touches(room, each[len(each) // 2]) for room in air)]


@cache
def _lattice(shape: str, count: int) -> FloatArray:
    """Points all over one of NGSolve's reference elements, those on its faces included."""
    points = np.array(list(itertools.product(np.linspace(0, 1, count + 1), repeat=3)))
    x, y, z = points.T
    reach = {"TET": x + y + z, "PRISM": x + y, "PYRAMID": np.maximum(x, y) + z, "HEX": x, "QUAD": 1 + z}
    points = points[reach[shape] < 1 + 1e-9]
    return np.asarray(points + INSET * (points.mean(axis=0) - points))


class _Sampler:
    """Evaluates the fields at NGSolve's mesh points, which are an element's number and a place within it."""

    def __init__(
        self,
        equations: Equations,
        weights: list[ComplexArray],
        functions: FloatArray,
        edges: list[FloatArray],
    ) -> None:
        self._domain, self._mesh, self._weights = equations.domain, equations.mesh.ng, weights
        self._components = len(equations.components)
        self._functions = [
            ng.CF(tuple(grid_function(equations.space, row) for row in rows)) for rows in functions
        ]
        self._edges = KDTree(np.vstack(edges)) if edges else None
        air = {f"fill{n}" for n, each in enumerate(self._domain.dielectrics) if each.is_air}
        described = [
            (each.type.name, each.mat in air or not each.mat.startswith("fill"))
            for each in self._mesh.Elements()
        ]
        self._shapes, self.is_air = map(np.array, zip(*described, strict=True))
        rule = ng.IntegrationRule([(0.1, 0.1, 0.1)], [1.0])
        self._middles = self._mesh.MapToAllElements(rule, ng.VOL)

    def strongest(self, elements: IntArray, count: int) -> tuple[FloatArray, Any]:
        """Each element's largest field and step, and their points: both [field or step, frequency, element]."""
        size = (2, len(self._weights[0]), len(elements))
        largest, where = np.zeros(size), np.zeros(size, self._middles.dtype)
        for rows, points in self._batches(elements, count):
            sizes = self.sizes(np.stack([points.ravel()] * 2)).max(axis=2).reshape(*size[:2], *points.shape)
            largest[..., rows] = sizes.max(axis=-1)
            where[..., rows] = points[np.arange(len(rows)), sizes.argmax(axis=-1)]
        return largest, where

    def sizes(self, points: Any) -> FloatArray:
        """|E| at `points[0]` and the step's at `points[1]`, as [field or step, frequency, image, point]."""
        found = np.array([amplitudes(self._domain, self._weights, self.fields(n, points[n])) for n in (0, 1)])
        return np.asarray(found * self._is_clear(points[0]))

    def fields(self, which: int, points: Any) -> list[FloatArray]:
        """For each class, the fields or the steps as [pattern, point, component]. A field by a sharp edge is zero."""
        values = self._functions[which](points).reshape(len(points), -1, self._components).swapaxes(0, 1)
        if which == 0:
            values = values * self._is_clear(points)[:, None]
        return np.split(values, np.cumsum([each.shape[1] for each in self._weights])[:-1])

    def places(self, points: Any) -> FloatArray:
        domain = self._domain
        places = np.tile([domain.whole.centre(axis) for axis in range(3)], (len(points), 1))
        places[:, domain.axes] = ng.CF((ng.x, ng.y, ng.z)[: len(domain.axes)])(points) * domain.unit
        return places

    def hottest_first(self, edges: Sequence[FloatArray]) -> FloatArray:
        """The middle of each edge, ordered by the field in the elements nearest to it."""
        if not edges:
            return np.zeros((0, 3))
        points = self._middles[self.is_air]
        tree = KDTree(self.places(points)[:, self._domain.axes])
        nearest = np.concatenate([tree.query(each[:, self._domain.axes])[1] for each in edges])
        values = np.linalg.norm(self._functions[0](points[nearest]), axis=1)
        peaks = np.maximum.reduceat(values, np.cumsum([0, *map(len, edges[:-1])]))
        return np.array([edges[n][len(edges[n]) // 2] for n in np.argsort(-peaks, kind="stable")])

    def _is_clear(self, points: Any) -> Any:
        if self._edges is None:
            return np.ones(len(points), bool)
        clear = Solving.PEAK_EDGE_DISTANCE * self._domain.narrowest_port
        return self._edges.query(self.places(points), distance_upper_bound=2 * clear)[0] > clear

    def _batches(self, elements: IntArray, count: int) -> Iterator[tuple[IntArray, Any]]:
        """Indices into `elements`, a batch at a time, and the sample points of those as [element, point]."""
        for shape in np.unique(self._shapes[elements]):
            lattice, rows = _lattice(shape, count), np.flatnonzero(self._shapes[elements] == shape)
            batches = 1 + len(rows) * len(lattice) * len(self._weights[0]) // MOST_VALUES
            for some in np.array_split(rows, min(batches, len(rows))):
                points = np.repeat(self._middles[elements[some], None], len(lattice), axis=1)
                points["x"], points["y"], points["z"] = lattice.T
                yield some, points
