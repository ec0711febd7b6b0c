"""One network from sweeps of some of its ports, as a two-port analyser measures a four-port."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emverify.analysis.frequencies import merge
from emverify.analysis.measured.interpolation import GAP, interpolate
from emverify.analysis.response import UNKNOWN, Response
from emverify.geometry.arrays import FloatArray


@dataclass(frozen=True)
class Subnetwork:
    """A sweep, and the part's number for each of its ports."""

    file_name: str
    ports: tuple[int, ...]
    response: Response


def joint_frequencies(pieces: Sequence[Subnetwork]) -> FloatArray:
    """The union of all the sweeps' frequencies. A point is added in each gap after a sweep, to mark it unknown."""
    grid = np.zeros(0)
    for piece in pieces:
        grid = merge(grid, piece.response.frequency)
    beyond = []
    for piece in pieces:
        own = piece.response.frequency
        later = grid[grid > own[-1] * (1 + 1e-8)]
        if len(later) and later[0] - own[-1] > GAP * (own[-1] - own[-2:][0]):
            beyond.append((own[-1] + later[0]) / 2)
    return merge(grid, beyond)


def assemble(pieces: Sequence[Subnetwork], ports: int, frequency: FloatArray) -> tuple[Response, FloatArray]:
    """The network, and how far repeated measurements of each entry differ: NaN where there is only one.

    An entry takes its value from the first piece that has it, and a bound that holds every other piece's bar.
    A mean would show a better match than any file does, where two reflections differ in phase.
    """
    shape = (len(frequency), ports, ports)
    s, bound, difference = np.full(shape, UNKNOWN), np.full(shape, np.inf), np.full(shape, np.nan)
    phaseless = {
        (piece.ports[to - 1], piece.ports[source - 1])
        for piece in pieces
        for to, source in piece.response.phaseless
    }
    whole = Response(frequency, s, bound, _impedances(pieces, ports), tuple(sorted(phaseless)))
    for piece in pieces:
        index = np.array(piece.ports) - 1
        pick = (slice(None), index[:, None], index)
        own = interpolate(piece.response, frequency)
        apart = np.abs(np.where(whole.has_phase[pick[1:]], own.s - s[pick], np.abs(own.s) - np.abs(s[pick])))
        is_first = np.isnan(s[pick])
        difference[pick] = np.fmax(difference[pick], apart)
        bound[pick] = np.where(is_first, own.bound, np.fmax(bound[pick], apart + own.bound))
        s[pick] = np.where(is_first, own.s, s[pick])
    return whole, difference


def _impedances(pieces: Sequence[Subnetwork], ports: int) -> tuple[float, ...] | None:
    """Each port's reference impedance. A port that was not measured gets that of the first that was."""
    z0: dict[int, float] = {}
    for piece in pieces:
        if piece.response.z0 is None:
            return None
        z0 = dict(zip(piece.ports, piece.response.z0, strict=True)) | z0
    return tuple(z0.get(port + 1, z0[min(z0)]) for port in range(ports))
