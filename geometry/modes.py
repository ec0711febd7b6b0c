"""The range of frequency in which each port of a Model carries one mode only."""

import math
from itertools import pairwise

from emverify.geometry.constants import C0
from emverify.geometry.model import Model, Port


def cutoff_wavenumbers(model: Model, port: Port) -> tuple[float, float]:
    """Cutoffs in rad/m of the port's own mode and of the first higher one that the part can excite."""
    return port.cutoff_wavenumbers(model.is_mirrored)


def single_mode_range(model: Model) -> tuple[float, float]:
    """The frequencies in hertz between which every port carries exactly one mode."""
    model = model.centred
    if not model.is_plain and all(port.conductors and port.axis != 1 for port in model.ports):
        return 0.0, min(_layered_limit(model, port) for port in model.ports)
    cutoffs = [cutoff_wavenumbers(model, port) for port in model.ports]
    hertz = C0 / math.sqrt(model.fill.eps_r) / (2 * math.pi)
    return hertz * max(own for own, _ in cutoffs), hertz * min(higher for _, higher in cutoffs)


def _layered_limit(model: Model, port: Port) -> float:
    """About where a line among layers gains a second mode, in hertz, from the dielectrics above and below it."""
    strip, face, across = port.mouth, port.aperture, 2 - port.axis
    column = face.spanning(across, strip.centre(across), strip.centre(across))
    rooms = [
        (body.solid.bounds, body.material.eps_r)
        for body in model.sequence
        if body.material and max(body.solid.bounds.gaps(column)) <= 0
    ]
    ends = {min(max(y, face.low[1]), face.high[1]) for box, _ in rooms for y in (box.low[1], box.high[1])}
    layers = [
        (high - low, [1.0, *(eps_r for box, eps_r in rooms if box.low[1] <= low and high <= box.high[1])][-1])
        for low, high in pairwise(sorted(ends))
    ] or [(face.size(1), 1.0)]
    eps_r = max(each for _, each in layers)
    h = sum(size for size, each in layers if each > 1) or strip.low[1] - face.low[1]
    # Half a wave fits across the strip and its fringing field.
    limit = C0 / (math.sqrt(eps_r) * (2 * strip.size(across) + 0.8 * h))
    if (1, 1) in model.open_sides:  # the bare board's first TE surface wave
        return min(limit, C0 / (4 * h * math.sqrt(eps_r - 1)) if eps_r > 1 else math.inf)
    mean = sum(size * each for size, each in layers) / sum(size for size, _ in layers)
    return min(limit, C0 * cutoff_wavenumbers(model, port)[1] / (2 * math.pi * math.sqrt(mean)))
