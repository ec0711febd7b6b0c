"""The space beyond a part's open sides.

Whatever reaches an open side carries on through a margin, and so do the feeds. The margin ends in an absorber that
matches a wave which meets it head on. A second run, with a wider margin and longer arms, shows what comes back.
"""

from dataclasses import replace

from emverify.geometry.constants import C0
from emverify.geometry.model import Box, Model, snap

# In wavelengths at the top of the band. A quarter more turns what comes back upside down.
MARGIN, WIDER_MARGIN = 0.5, 0.75
# An echo that fell only as the margin squared would be 1.8 times the change that the wider one makes.
ECHO_SAFETY = 2.5


def margin_of(model: Model, top_frequency: float, wavelengths: float = MARGIN) -> float:
    return snap(wavelengths * C0 / top_frequency) if model.open_sides else 0.0


def widened(model: Model, distance: float) -> Model:
    """With each open side this much further out."""
    if not model.open_sides:
        return model
    bounds = model.bounds

    def move(axis: int, at: float) -> float:
        for end, side in ((-1, bounds.low[axis]), (1, bounds.high[axis])):
            if (axis, end) in model.open_sides and end * at >= end * side:
                return at + end * distance
        return at

    bodies = (replace(b, solid=b.solid.moved(move)) if b.solid.kind == "box" else b for b in model.sequence)
    ports = tuple(replace(port, aperture=port.aperture.moved(move)) for port in model.ports)
    return Model((), (), ports, bodies=tuple(bodies), surface=model.surface, open_sides=model.open_sides)


def within_margin(model: Model, margin: float) -> Box:
    """The bounds that a widened part had."""
    bounds = model.bounds

    def move(axis: int, at: float) -> float:
        end = 1 if at == bounds.high[axis] else -1
        return at - end * margin * ((axis, end) in model.open_sides)

    return bounds.moved(move)
