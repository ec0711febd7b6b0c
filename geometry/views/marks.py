"""Points of a part that are singled out: marked in a picture, or named in a message."""

from dataclasses import dataclass

import numpy as np

from emverify.geometry.errors import in_prose
from emverify.geometry.model import Model, Point
from emverify.geometry.solids.kernel import MILLIMETRE, together, touches

NEAR = 1e-7  # metres
MOST_NAMED = 2


@dataclass(frozen=True)
class Mark:
    """A point that the report's pictures single out, in the study's coordinates."""

    point: Point
    label: str


def solids_at(model: Model, point: Point) -> str:
    """The metal whose surface holds the point, or else the dielectrics, such as two guides that meet there."""
    found = [
        (f"{name}, {body.solid.describe()}", body.material)
        for name, body in zip(model.names, model.sequence, strict=True)
        if (np.subtract(body.solid.bounds.low, NEAR) < point).all()
        and (np.add(body.solid.bounds.high, NEAR) > point).all()
        and touches(together(body.solid.shape(MILLIMETRE).faces), np.divide(point, MILLIMETRE))
    ]
    names = [name for name, material in found if material is None] or [name for name, _ in found]
    return in_prose(names[-MOST_NAMED:]) if names else "a port's feed"
