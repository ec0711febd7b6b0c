"""Renumbering a network's ports, and referring them to other impedances."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from emverify.analysis.response import Response, Waves

MOST_UNKNOWN = 1.0  # the bound on an |S| that was not measured, from passivity alone


def select_ports(response: Response, ports: tuple[int, ...]) -> Response:
    """Port 1 of the result is `ports[0]`, counted from one. Ports left out end in their own impedance."""
    index = np.array(ports) - 1
    pick = (slice(None), index[:, None], index)
    z0 = response.z0 and tuple(response.z0[each] for each in index)
    phaseless = tuple(
        (ports.index(to) + 1, ports.index(source) + 1)
        for to, source in response.phaseless
        if to in ports and source in ports
    )
    return Response(response.frequency, response.s[pick], response.bound[pick], z0, phaseless)


def renormalise(response: Response, old: ArrayLike, new: ArrayLike, waves: Waves = "traveling") -> Response:
    """Refer the ports to real impedances, and widen the bound by as much as that can magnify an error.

    `old` may be complex, and indexed [frequency, port]. At each port the waves are a = k (V + Z I)/2 and
    b = k (V - W I)/2, with W = Z* for power waves and Z otherwise. Those for `new` ohms are then
    a' = A (a - R b) and b' = P a + Q b, so that S' = P/A + (Q + P R) S (1 - R S)^-1 / A, all diagonal but S.
    An error d in S changes the middle by (1 - S R)^-1 d (1 - G R d)^-1 G, where G = (1 - R S)^-1.

    Every entry of S' draws on all of S, so an unknown entry or phase widens the bounds of the others.
    """
    z = np.broadcast_to(np.asarray(old, dtype=complex), response.s.shape[:2])
    ohms = np.broadcast_to(np.asarray(new, dtype=float), z.shape[1:])
    is_passive = z.real > 0  # not so below a guide's cut-off
    z = np.where(is_passive, z, ohms)
    w = z.conj() if waves == "power" else z
    k = {"traveling": z**-0.5, "pseudo": np.sqrt(z.real) / np.abs(z), "power": z.real**-0.5}[waves]
    c = 1 / (k * (z + w) * np.sqrt(ohms))
    a, p, q, r = c * (w + ohms), c * (w - ohms), c * (z + ohms), (ohms - z) / (ohms + w)
    scale = (q + p * r)[:, :, None] / a[:, None, :]

    known, has_phase = response.known, response.has_phase
    s = np.where(known & has_phase, response.s, 0)
    error = np.where(known, response.bound + np.abs(response.s) * ~has_phase, MOST_UNKNOWN)
    identity = np.eye(len(ohms))
    left = np.linalg.inv(identity - s * r[:, None, :])
    right = np.linalg.inv(identity - r[:, :, None] * s)
    loop = np.abs(right * r[:, None, :]) @ error
    converges = (loop.sum(axis=-1).max(axis=-1) < 1)[:, None, None]
    neumann_sum = np.linalg.inv(identity - np.where(converges, loop, 0))
    bound = np.abs(scale) * (np.abs(left) @ error @ neumann_sum @ np.abs(right))
    s = scale * (s @ right) + identity * (p / a)[:, None, :]
    moved = replace(response, s=s, bound=bound, z0=tuple(ohms.tolist()), phaseless=())
    return moved.without(~(known & converges & np.all(is_passive[:, :, None], axis=1, keepdims=True)))
