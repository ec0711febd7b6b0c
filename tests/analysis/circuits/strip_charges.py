"""A second opinion on stripline impedances: static charges on the strips, between grounds at y = 0 and 1."""

from itertools import pairwise

import numpy as np

ETA0 = 376.730313
PANELS = 24


def air_impedance(x, y, mirror=None, sign=1):
    """Of the conductor that spans `x` and `y`. `mirror` ("x" or "y") adds its image at `sign` volts."""
    corners = [complex(x[i], y[j] + 0.5) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    is_thin = x[0] == x[1] or y[0] == y[1]
    sides = [(corners[0], corners[2])] if is_thin else pairwise(corners)
    shares = (1 - np.cos(np.linspace(0, np.pi, PANELS * (3 if is_thin else 1) + 1))) / 2
    nodes = [first + (last - first) * shares for first, last in sides]
    starts, stops = np.concatenate([n[:-1] for n in nodes]), np.concatenate([n[1:] for n in nodes])
    middles = (starts + stops) / 2
    potentials = _potentials(middles, starts, stops)
    if mirror:
        images = -middles.conj() if mirror == "x" else middles.conj() + 1j
        potentials += sign * _potentials(images, starts, stops)
    return ETA0 / np.linalg.solve(potentials, np.ones(len(middles))).sum()


def _potentials(points, starts, stops):
    """At each point, of a unit charge on each panel. The logarithm is integrated exactly."""
    points, middles, lengths = points[:, None], (starts + stops) / 2, np.abs(stops - starts)
    near, far = ((end - points) * lengths / (stops - starts) for end in (starts, stops))
    height = np.abs(near.imag)

    def integral(along):
        return along * np.log(np.hypot(along, height)) - along + height * np.arctan2(along, height)

    apart = points - middles + 1e-12
    smooth = np.log(
        np.abs(np.sinh(np.pi / 2 * (points - middles.conj())) * apart / np.sinh(np.pi / 2 * apart))
    )
    return (smooth - (integral(far.real) - integral(near.real)) / lengths) / (2 * np.pi)
