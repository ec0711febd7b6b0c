"""Even- and odd-mode analysis: splitting a symmetric part into smaller, independent problems.

Each symmetry plane is made a magnetic wall (+1) or an electric wall (-1), and only its positive side is kept.
A choice of walls is a class. The part's S is the sum over classes of Q S_class Q^T.
"""

import itertools
import math
from dataclasses import dataclass

from emverify.geometry.model import Model

MAGNETIC, ELECTRIC = 1, -1
Walls = tuple[int, int, int]  # along x, y and z; 0 where the part is kept whole


@dataclass(frozen=True)
class SymmetryClass:
    """`ports` are the indices of those that carry a wave here; `basis` has the column of Q for each."""

    walls: Walls
    ports: tuple[int, ...]
    basis: tuple[tuple[float, ...], ...]


def symmetry_classes(model: Model, planes: tuple[int, ...]) -> tuple[SymmetryClass, ...]:
    """The classes that any port can excite. Together they have as many ports as the part."""
    kept = [index for index, port in enumerate(model.ports) if all(port.mouth.centre(p) >= 0 for p in planes)]
    classes = []
    for x, y, z in itertools.product(*((MAGNETIC, ELECTRIC) if p in planes else (0,) for p in range(3))):
        walls = (x, y, z)
        columns = {index: _column(model, index, walls) for index in kept}
        live = {index: column for index, column in columns.items() if column}
        if live:
            classes.append(SymmetryClass(walls, tuple(live), tuple(live.values())))
    return tuple(classes)


def _column(model: Model, index: int, walls: Walls) -> tuple[float, ...]:
    """The waves at all ports that go with a wave at this one, or nothing if the walls short it."""
    signs = {index: 1}
    for axis, wall in enumerate(walls):
        for port, sign in list(signs.items()) if wall else ():
            image, image_sign = model.image(port, axis), sign * wall * model.ports[port].mirror_sign(axis)
            assert image is not None
            if signs.setdefault(image, image_sign) != image_sign:
                return ()
    return tuple(signs.get(port, 0) / math.sqrt(len(signs)) for port in range(len(model.ports)))
