"""S of round posts that span the height of a rectangular guide, by an expansion in cylindrical waves.

Each post scatters outgoing waves H_n(k r) exp(j n phi). They reach the other posts directly, by Graf's addition
theorem, and all posts by way of the side walls, as an integral over plane waves. Lengths are millimetres, time
goes as exp(+j omega t), and the guide spans 0 < x < a. The reference planes are at z = 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import h2vp, hankel2, jv, jvp

LIGHT_SPEED, MU0 = 299_792_458e3, 1.25663706212e-6


@dataclass(frozen=True)
class Post:
    """Of metal, unless it has a complex `permittivity`."""

    x: float
    z: float
    diameter: float
    permittivity: complex | None = None


def posts_in_guide(a, b, posts, frequency, order, conductivity=np.inf):
    """S as [frequency, to, from]. All metal has the surface impedance of `conductivity`, in S/m."""
    return np.array(
        [_at_frequency(a, b, posts, each, order, conductivity) for each in np.atleast_1d(frequency)]
    )


def _at_frequency(a, b, posts, frequency, order, conductivity):
    # A surface impedance is j omega mu times this depth. The side walls recede by it, and the floor and the roof
    # add to the inductance between them. What that leaves out is of the order of the depth squared.
    depth = (1 - 1j) / 2 * 1e3 / np.sqrt(np.pi * frequency * MU0 * conductivity)
    k, a = 2 * np.pi * frequency / LIGHT_SPEED * np.sqrt(1 + 2 * depth / b), a + 2 * depth
    n, places = np.arange(-order, order + 1), [(each.x + depth, each.z) for each in posts]
    coupling = np.block(
        [
            [wall_echo(k, a, n, source, to, order) + _direct(k, n, source, to) for source in places]
            for to in places
        ]
    )
    response = np.concatenate([_response(each, k, n, depth) for each in posts])
    # The waves' sizes on the posts differ by many powers of ten, so they are scaled to one there.
    size = np.concatenate([np.abs(hankel2(n, k * each.diameter / 2)) for each in posts])
    arriving, leaving = (
        np.concatenate(each) for each in zip(*(te10_taps(k, a, n, at) for at in places), strict=True)
    )
    system = np.eye(len(size)) - (size * response)[:, None] * coupling / size
    return 1 - np.eye(2) + (leaving.T / size) @ np.linalg.solve(system, (size * response)[:, None] * arriving)


def _response(post, k, n, depth):
    """The outgoing wave of each order, for a regular wave of size one."""
    radius = post.diameter / 2
    if post.permittivity is None:
        value, slope = depth, 1
    else:
        inner = k * np.sqrt(post.permittivity)
        value, slope = jv(n, inner * radius), inner * jvp(n, inner * radius)
    x = k * radius
    return -(slope * jv(n, x) - value * k * jvp(n, x)) / (slope * hankel2(n, x) - value * k * h2vp(n, x))


def _direct(k, n, source, to):
    if source == to:
        return 0
    dx, dz = np.real(np.subtract(to, source))
    steps = np.arange(-2 * n[-1], 2 * n[-1] + 1)
    waves = hankel2(steps, k * np.hypot(dx, dz)) * np.exp(1j * steps * np.arctan2(dz, dx))
    return waves[n - n[:, None] + 2 * n[-1]]


def wall_echo(k, a, n, source, to, order, reflection=-1):
    """The regular waves at `to` that the side walls make of outgoing waves from `source`, as [regular, outgoing].

    The path in kz passes the poles of TE10 on the side that makes its waves leave. A higher `order` has more points.
    """
    (xs, zs), (xo, zo), unit = source, to, np.pi / np.real(a)
    nearest = np.real(min(xs + xo, 2 * a - xs - xo, key=np.real))
    step = unit / (12 + order)
    reach = np.ceil((25 + 4 * n[-1]) / nearest / step)
    t = (np.arange(-reach, reach) + 0.5) * step
    bump = 0.5j * np.exp(-((t / (2 * unit)) ** 2))
    kz, dkz = t * (1 + bump), step * (1 + bump * (1 - t**2 / (2 * unit**2)))
    kx = -1j * np.sqrt(kz**2 - k**2)
    common = dkz / (np.pi * kx) * np.exp(-1j * kz * (zo - zs)) / (1 - np.exp(-2j * kx * a))
    # A plane wave towards +x has the powers of this number as its cylindrical waves, and one towards -x their inverses.
    up = np.exp(np.outer(np.log((1j * kx - kz) / k), n))
    down = up[:, ::-1]

    def path(length):
        return (common * np.exp(-1j * kx * length))[:, None]

    going_up = path(2 * a + xo - xs) * up + reflection * path(xs + xo) * down
    going_down = path(2 * a - xo + xs) * down + reflection * path(2 * a - xs - xo) * up
    return down.T @ going_up + up.T @ going_down


def te10_taps(k, a, n, place):
    """The regular waves of a TE10 wave from each port, and the TE10 wave at each port from each outgoing wave."""
    (x, z), beta = place, np.sqrt(k**2 - (np.pi / a) ** 2)
    arriving, leaving = np.zeros((2, len(n), 2), complex)
    for port, kz in enumerate((beta, -beta)):
        for side in (1, -1):
            kx = side * np.pi / a
            waves = np.exp(1j * (kx * x + kz * z)) * ((1j * kx - kz) / k) ** n
            arriving[:, port] -= side / 2j / waves
            leaving[:, 1 - port] += side / 2j * waves * 4 / (a * beta)
    return arriving, leaving
