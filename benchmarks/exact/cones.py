"""S of a metal screw or truncated cone that stands on the floor of a rectangular guide.

Outside a cylinder around it, the field is a sum of the cylindrical waves between floor and roof, which the side
walls send back as they do a post's. Inside, each azimuthal order is a problem in (r, y). It is solved with
polynomials on cells that follow the cone's side and shrink towards its rim. Units are those of `posts`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, legendre
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.linalg import splu
from scipy.special import h2vp, hankel2, jv, jvp

from exact.posts import LIGHT_SPEED, te10_taps, wall_echo

SHRINK = 0.2  # from one cell to the next, towards the rim


@dataclass(frozen=True)
class Cone:
    """At z = 0. `foot` and `tip` are diameters."""

    x: float
    height: float
    foot: float
    tip: float


def cone_in_guide(a, b, cone, frequency, order, clearance=3.0):
    """S as [frequency, to, from]. The cylinder is `clearance` from the cone. Every truncation grows with `order`."""
    inside = _Inside(b, cone, order, max(cone.foot, cone.tip) / 2 + clearance)
    k, count = 2 * np.pi * np.atleast_1d(frequency) / LIGHT_SPEED, 3 * order + 3
    if len(k) <= count:
        return np.array([_scattering(a, cone.x, inside, each, order) for each in k])
    # One rod in a guide has no narrow resonance, so a polynomial follows S.
    nodes, span = np.cos(np.pi * (np.arange(count) + 0.5) / count), (k.min(), k.max())
    samples = [_scattering(a, cone.x, inside, each, order) for each in np.interp(nodes, (-1, 1), span)]
    fits = [Chebyshev.fit(nodes, each, count - 1) for each in np.reshape(samples, (count, 4)).T]
    return np.array([fit(np.interp(k, span, (-1, 1))) for fit in fits]).T.reshape(-1, 2, 2)


class _Line:
    """Polynomials on the cells from 0 to `end`, sampled at Gauss points. The metal lies below `rim`."""

    def __init__(self, rim, end, order):
        steps = np.array([1, 0.6, *SHRINK ** np.arange(1, order), 0])
        self.nodes = np.unique([*(rim - rim * steps), *(rim + (end - rim) * steps)])
        x, weights = legendre.leggauss(order + 3)
        halves = np.diff(self.nodes)[:, None] / 2
        self.at, self.weights = (self.nodes[:-1, None] + halves * (x + 1)).ravel(), (halves * weights).ravel()
        lobatto = np.array([-1, *legendre.Legendre.basis(order).deriv().roots(), 1])
        lagrange = np.linalg.inv(legendre.legvander(lobatto, order))
        lower = legendre.legvander(x, order - 1)
        value, slope = legendre.legvander(x, order) @ lagrange, lower @ legendre.legder(lagrange)
        cells, local = np.indices((len(halves), order + 1)).reshape(2, -1)
        join = sparse.csr_array((np.ones(len(cells)), (np.arange(len(cells)), cells * order + local)))
        per_length = sparse.diags_array(1 / halves[:, 0])
        self.continuous = sparse.kron(sparse.eye_array(len(halves)), value) @ join
        self.slope = sparse.kron(per_length, slope) @ join
        self.broken = sparse.kron(per_length, lower)
        last = order * np.abs(self.nodes - rim).argmin()
        self.continuous_in_metal = np.arange(join.shape[1]) <= last
        self.broken_in_metal = np.arange(self.broken.shape[1]) < last


class _Inside:
    """The field within the cylinder. The coordinate p is 0 on the axis, 1 on the cone's side and 2 on the cylinder.

    The unknowns are the covariant components of E along p and y, and r E_phi / j.
    """

    def __init__(self, b, cone, order, radius):
        self.radius, self.kappa = radius, np.arange(2 * order) * np.pi / b
        p, y = _Line(1, 2, order), _Line(cone.height, b, order)
        at_p, at_y = (each.ravel() for each in np.meshgrid(p.at, y.at, indexing="ij"))
        side = np.interp(at_y, (0, cone.height), (cone.foot / 2, cone.tip / 2))
        lean = (at_y < cone.height) * (cone.tip - cone.foot) / 2 / cone.height
        r_p = np.where(at_p < 1, side, radius - side)
        r, r_y = side + (at_p - 1) * r_p, lean * (1 - np.abs(at_p - 1))
        area = np.outer(p.weights, y.weights).ravel() * r_p

        walls, axis = np.zeros(y.continuous.shape[1], bool), np.arange(p.continuous.shape[1])[:, None] == 0
        walls[[0, -1]] = True
        fixed = [
            np.outer(p.broken_in_metal, y.continuous_in_metal) | walls,
            np.outer(p.continuous_in_metal, y.broken_in_metal),
            np.outer(p.continuous_in_metal, y.continuous_in_metal) | walls | axis,
        ]
        free = ~np.concatenate([each.ravel() for each in fixed])
        pick = sparse.eye_array(len(free), format="csr")[:, free]
        starts = np.cumsum([0, *(each.size for each in fixed)])

        def field(component, along_p, along_y):
            return (
                sparse.kron(along_p, along_y, format="csr") @ pick[starts[component] : starts[component + 1]]
            )

        def physical(along_p, along_y):
            radial = sparse.diags_array(1 / r_p) @ along_p
            return radial, along_y - sparse.diags_array(r_y) @ radial

        def energy(left, right, weight):
            return sum(
                one.T @ sparse.diags_array(area * weight) @ other
                for one, other in zip(left, right, strict=True)
            )

        e = physical(field(0, p.broken, y.continuous), field(1, p.continuous, y.broken))
        around = [field(2, p.continuous, y.continuous)]
        gradient = physical(field(2, p.slope, y.continuous), field(2, p.continuous, y.slope))
        curl = [field(1, p.slope, y.broken) - field(0, p.broken, y.slope)]
        cross = energy(e, gradient, 1 / r)
        # The stiffness is a polynomial in the azimuthal order.
        self.stiffness = (
            energy(curl, curl, r / r_p**2) + energy(gradient, gradient, 1 / r),
            -cross - cross.T,
            energy(e, e, 1 / r),
        )
        self.mass = energy(e, e, r) + energy(around, around, 1 / r)
        outermost, phases = np.eye(len(axis))[-1:], np.outer(self.kappa, y.at)
        norm = y.weights * np.sqrt(np.where(self.kappa, 2, 1) / b)[:, None]
        self.on_cylinder = sparse.vstack(
            [
                field(1, outermost, (norm * np.cos(phases)) @ y.broken),
                field(2, outermost, (norm * np.sin(phases))[1:] @ y.continuous) / radius,
            ]
        ).toarray()

    def response(self, k, m):
        """The outgoing waves for each regular one, TM and then TE."""
        system = sum(m**power * each for power, each in enumerate(self.stiffness)) - k**2 * self.mass
        scale = sparse.diags_array(np.abs(system.diagonal()) ** -0.5)
        factors = splu(
            (scale @ system @ scale).tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
        )
        taps = self.on_cylinder @ scale
        impedance = self.radius * taps @ factors.solve(taps.T)
        q, turn = self.radial_wavenumbers(k), np.diag(self.kappa * m / self.radius)

        def mismatch(wave, slope):
            value, slope = wave(m, q * self.radius), np.diag(q * slope(m, q * self.radius))
            axial, turned, zero = np.diag(q**2 * value), turn * value, 0 * turn
            electric = np.block([[axial, zero[:, 1:]], [-turned[1:], -slope[1:, 1:]]])
            magnetic = np.block([[k**2 * slope, turned[:, 1:]], [zero[1:], axial[1:, 1:]]])
            return electric - impedance @ magnetic

        return -np.linalg.solve(mismatch(hankel2, h2vp), mismatch(jv, jvp))

    def radial_wavenumbers(self, k):
        return -1j * np.sqrt(self.kappa**2 - k**2 + 0j)


def _scattering(a, x, inside, k, order):
    m, q = np.arange(-order, order + 1), inside.radial_wavenumbers(k)
    waves = [
        *((each, -1) for each in q),
        *((each, 1) for each in q[1:]),
    ]  # with their reflection at a side wall
    echo = block_diag(*(wall_echo(each, a, m, (x, 0), (x, 0), order, sign) for each, sign in waves))
    # The order -m is the mirror image of m, in which TE waves change their sign.
    mirror = -np.array([sign for _, sign in waves])
    forward = [inside.response(k, each) for each in range(order + 1)]
    by_order = [*(each * np.outer(mirror, mirror) for each in forward[:0:-1]), *forward]
    response = np.einsum("mij,mn->imjn", by_order, np.eye(len(m))).reshape(echo.shape)
    arriving, leaving = te10_taps(k, a, m, (x, 0))
    outgoing = np.linalg.solve(np.eye(len(echo)) - response @ echo, response[:, : len(m)] @ arriving)
    return 1 - np.eye(2) + leaving.T @ outgoing[: len(m)]
