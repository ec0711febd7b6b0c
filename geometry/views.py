"""The planes on which a part's field is worth a picture."""

from emverify.geometry.model import Model


def field_planes(model: Model) -> tuple[tuple[int, float], ...]:
    """Pairs of normal axis and position: a level plane through port 1, and if a port is on top, an upright one."""
    upright = [
        (0, model.rods[0].x if model.rods else port.aperture.centre(0))
        for port in model.ports
        if port.axis == 1
    ]
    return ((1, model.ports[0].picture_height), *upright[:1])
