"""The largest field in the air with one watt into port 1, and its bar."""

import math
from collections.abc import Iterator

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0, ETA0
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.error.calibration import PEAK_TAIL, PEAK_TRUNCATION_ERROR
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.fields.peak_points import amplitudes, images
from emverify.solvers.fem.reading import ClassSolution, Reading
from emverify.solvers.findings import PeakField

# The points lie at most a 48th of a wavelength apart, which misses 0.2 % along each axis.
SAMPLING_ERROR = 0.006


def peak_field(bar: ErrorBar, frequency: FloatArray) -> PeakField | None:
    """None if the solves did not look for it."""
    if (points := bar.finest.record.peak_points) is None:
        return None
    (value, low, high), places = _found(bar.finest, frequency)
    # The waves that make the field are uncertain too, and so is how near each resonance lies.
    waves = bar.at(frequency).bound[:, :, 0].max(axis=1)
    uncertainty = 2 * waves + bar.nearness(frequency) + PEAK_TRUNCATION_ERROR
    low = low / (1 + uncertainty)
    with np.errstate(divide="ignore"):
        high = high * (1 + SAMPLING_ERROR + points.shortfall) / np.maximum(1 - uncertainty, 0)
    for before in bar.readings[-2:-1]:
        change = np.abs(value - _found(before, frequency)[0][0])
        low, high = np.minimum(low, value - change), np.maximum(high, value + change)
    if len(points.sharp):
        high = np.full(len(frequency), np.inf)
    return PeakField(value, np.maximum(low, 0), high, places, points.sharp)


def _found(reading: Reading, frequency: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The peak as [value or low or high, frequency], with the mesh's own error alone, and where it lies."""
    chunks = [_at(reading, solutions) for solutions in reading.solutions(frequency, as_drawn=True)]
    return np.hstack([bounds for bounds, _ in chunks]), np.vstack([places for _, places in chunks])


def _at(reading: Reading, solutions: list[ClassSolution]) -> tuple[FloatArray, FloatArray]:
    domain, points, frequency = reading.domain, reading.record.peak_points, solutions[0].ends.frequency
    assert points is not None
    scale = _volts_per_metre(domain, frequency)[:, None]
    weights = [
        2 * scale * solution.amplitudes[..., 0] @ points.mixes[str(n)].T
        for n, solution in enumerate(solutions)
    ]
    value, step = (
        amplitudes(domain, weights, [each[str(n)] for n in range(len(solutions))]).reshape(len(frequency), -1)
        for each in (points.fields, points.steps)
    )
    bounds = np.array([value, value - PEAK_TAIL * step, value + PEAK_TAIL * step]).max(axis=2)
    places = (images(domain)[:, None] * points.places).reshape(-1, 3)[value.argmax(axis=1)]
    for index, per_wave, inward, outward in _feeds(domain, solutions):
        if per_wave is None:
            # Such a line's field is known only within the mesh, where its two waves may happen to cancel.
            weaker, stronger = np.sort([inward, outward], axis=0)
            bounds[2] *= 1 + 2 * weaker / np.maximum(stronger - weaker, np.finfo(float).eps)
            continue
        standing = per_wave * (inward + outward)
        places[standing > bounds[0]] = _on_face(domain, index)
        bounds = np.maximum(bounds, standing)
    # Towards a reference plane beyond the mesh, the wave that comes in along a lossy feed is stronger.
    bounds[2] *= np.exp(_nepers_beyond(solutions[0]))
    return bounds, places


def _nepers_beyond(solution: ClassSolution) -> FloatArray:
    """The most that any feed's wave loses between its reference plane and the mesh."""
    nepers = (
        np.linalg.eigvals(aperture.feed.gamma).real.max(axis=1) * -solution.waves.reach[aperture.ports].min()
        for aperture in solution.ends.apertures
    )
    return np.asarray(np.maximum(np.max(list(nepers), axis=0), 0))


def _volts_per_metre(domain: Domain, frequency: FloatArray) -> FloatArray:
    """The field in V/m for a unit of the solved field, if a unit wave carries one watt through the whole part."""
    meshed = 0.5 ** len(domain.planes)
    if domain.flat_axis is not None:
        meshed *= (1 + domain.is_e_plane) * domain.unit / domain.whole.size(domain.flat_axis)
    return np.asarray(np.sqrt(4 * np.pi * frequency / C0 * ETA0 * meshed / domain.unit))


def _feeds(
    domain: Domain, solutions: list[ClassSolution]
) -> Iterator[tuple[int, FloatArray | None, FloatArray, FloatArray]]:
    """For each feed with air in it: its port, the peak of one watt if that is known, and its two waves' amplitudes.

    They are needed because a standing wave's crest may lie beyond the mesh.
    """
    inward: ComplexArray = np.sum([each.basis.T @ each.drives[..., :1] for each in solutions], axis=0)
    outward = np.sum([each.basis.T @ each.waves.at_ends @ each.drives[..., :1] for each in solutions], axis=0)
    for first, sharing in domain.apertures.items():
        arm = domain.arms[first]
        if any(material.is_air for material in arm.section.areas):
            one, other = (np.linalg.norm(each[:, sharing, 0], axis=1) for each in (inward, outward))
            weaker_may_be = math.sqrt(len(sharing))  # coupled strips' waves may have unlike patterns
            one, other = (
                np.where(one < other, weaker_may_be, 1) * one,
                np.where(other < one, weaker_may_be, 1) * other,
            )
            yield first, arm.peak_of_one_watt(solutions[0].ends.frequency), one, other


def _on_face(domain: Domain, index: int) -> FloatArray:
    """The point of a port's face at which its mode is strongest."""
    port = domain.model.ports[index]
    place = np.array([port.mouth.centre(axis) for axis in range(3)])
    if port.conductors:
        place[port.across[0]] = port.mouth.high[port.across[0]]
    return place
