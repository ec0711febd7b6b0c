"""The largest field in the air with one watt into port 1, and its bar."""

import math
from collections.abc import Iterator

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0, ETA0
from emverify.geometry.feed_modes import feed_section
from emverify.solvers.fem.domain.domain import Layout
from emverify.solvers.fem.drawn import drawn_shares
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.fields.peak_points import amplitudes, images
from emverify.solvers.fem.reading import Reading
from emverify.solvers.fem.share import Share
from emverify.solvers.findings import PeakField

# A point's error, over the largest step in order within its element. It holds if each order takes off half or more.
TAIL = 1.0
# The points lie at most a 48th of a wavelength apart, which misses 0.2 % along each axis.
BETWEEN_POINTS = 0.006
LEFT_OUT = 0.002  # with the weakest patterns


def peak_field(bar: ErrorBar, frequency: FloatArray) -> PeakField | None:
    """None if the solves did not look for it."""
    if (spots := bar.finest.record.spots) is None:
        return None
    (value, low, high), places = _found(bar.finest, frequency)
    # The waves that make the field are uncertain too, and so is how near each resonance lies.
    waves = bar.at(frequency).bound[:, :, 0].max(axis=1)
    doubt = 2 * waves + bar.nearness(frequency) + LEFT_OUT
    with np.errstate(divide="ignore"):
        low, high = (
            low / (1 + doubt),
            high * (1 + BETWEEN_POINTS + spots.shortfall) / np.maximum(1 - doubt, 0),
        )
    for before in bar.readings[-2:-1]:
        change = np.abs(value - _found(before, frequency)[0][0])
        low, high = np.minimum(low, value - change), np.maximum(high, value + change)
    if len(spots.sharp):
        high = np.full(len(frequency), np.inf)
    return PeakField(value, np.maximum(low, 0), high, places, spots.sharp)


def _found(reading: Reading, frequency: FloatArray) -> tuple[FloatArray, FloatArray]:
    """[value or low or high, frequency], from the mesh's own error alone, and where the peak is."""
    chunks = [_at(reading, shares) for shares in drawn_shares(reading, frequency)]
    return np.hstack([ends for ends, _ in chunks]), np.vstack([places for _, places in chunks])


def _at(reading: Reading, shares: list[Share]) -> tuple[FloatArray, FloatArray]:
    layout, spots, frequency = reading.layout, reading.record.spots, shares[0].ends.frequency
    assert spots is not None
    scale = _volts_per_metre(layout, frequency)[:, None]
    weights = [2 * scale * share.amplitudes[..., 0] @ spots.mixes[str(n)].T for n, share in enumerate(shares)]
    value, step = (
        amplitudes(layout, weights, [each[str(n)] for n in range(len(shares))]).reshape(len(frequency), -1)
        for each in (spots.fields, spots.steps)
    )
    ends = np.array([value, value - TAIL * step, value + TAIL * step]).max(axis=2)
    places = (images(layout)[:, None] * spots.places).reshape(-1, 3)[value.argmax(axis=1)]
    for index, per_wave, inward, outward in _feeds(layout, shares):
        if per_wave is None:
            # Such a line's field is known only within the mesh, where its two waves may happen to cancel.
            weaker, stronger = np.sort([inward, outward], axis=0)
            ends[2] *= 1 + 2 * weaker / np.maximum(stronger - weaker, np.finfo(float).eps)
            continue
        standing = per_wave * (inward + outward)
        places[standing > ends[0]] = _on_face(layout, index)
        ends = np.maximum(ends, standing)
    # Towards a reference plane beyond the mesh, the wave that comes in along a lossy feed is stronger.
    ends[2] *= np.exp(_nepers_beyond(shares[0]))
    return ends, places


def _nepers_beyond(share: Share) -> FloatArray:
    """The most that any feed's wave loses between its reference plane and the mesh."""
    nepers = (
        np.linalg.eigvals(place.feed.gamma).real.max(axis=1) * -share.waves.reach[place.ports].min()
        for place in share.ends.places
    )
    return np.asarray(np.maximum(np.max(list(nepers), axis=0), 0))


def _volts_per_metre(layout: Layout, frequency: FloatArray) -> FloatArray:
    """What a unit of the mesh's field is, if a unit wave carries one watt through the whole part."""
    share = 0.5 ** len(layout.planes)
    if layout.flat_axis is not None:
        share *= (1 + layout.is_e_plane) * layout.unit / layout.whole.size(layout.flat_axis)
    return np.asarray(np.sqrt(4 * np.pi * frequency / C0 * ETA0 * share / layout.unit))


def _feeds(
    layout: Layout, shares: list[Share]
) -> Iterator[tuple[int, FloatArray | None, FloatArray, FloatArray]]:
    """For each feed with air in it: its port, a unit wave's peak if it has a formula, and the size of its two waves.

    A standing wave's crest may lie beyond the mesh.
    """
    inward: ComplexArray = np.sum([each.basis.T @ each.drives[..., :1] for each in shares], axis=0)
    outward = np.sum([each.basis.T @ each.waves.at_ends @ each.drives[..., :1] for each in shares], axis=0)
    for first, sharing in layout.apertures.items():
        section = feed_section(layout.model, layout.model.ports[first])
        if any(material.is_air for material in section.areas):
            sizes = (np.linalg.norm(each[:, sharing, 0], axis=1) for each in (inward, outward))
            weaker_may_be = math.sqrt(len(sharing))  # coupled strips' waves may have unlike patterns
            one, other = sizes
            one, other = (
                np.where(one < other, weaker_may_be, 1) * one,
                np.where(other < one, weaker_may_be, 1) * other,
            )
            yield first, _unit_wave(layout, first, shares[0].ends.frequency), one, other


def _unit_wave(layout: Layout, index: int, frequency: FloatArray) -> FloatArray | None:
    """The peak of one watt in a guide or a coaxial line of air."""
    port = layout.model.ports[index]
    section = feed_section(layout.model, port)
    if port.kind == "waveguide":
        a, b = port.aperture.size(port.broad_axis), port.aperture.size(port.e_axis)
        return np.asarray(np.sqrt(4 * ETA0 / np.sqrt(1 - (C0 / (2 * a * frequency)) ** 2) / (a * b)))
    if section.is_uniform and (radii := section.radii):
        return np.full(len(frequency), math.sqrt(ETA0 / math.pi / math.log(radii[1] / radii[0])) / radii[0])
    return None


def _on_face(layout: Layout, index: int) -> FloatArray:
    """Where a feed's field is strongest, across it."""
    port = layout.model.ports[index]
    place = np.array([port.mouth.centre(axis) for axis in range(3)])
    if port.conductors:
        place[port.across[0]] = port.mouth.high[port.across[0]]
    return place
