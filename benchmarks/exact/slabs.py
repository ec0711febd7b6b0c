"""S of dielectric slabs that fill a rectangular guide. They make no other mode, so they are a chain of lines."""

import numpy as np

LIGHT_SPEED = 299_792_458e3


def slabs_in_guide(a, layers, frequency):
    """`layers` are (length in mm, complex permittivity) from z = 0 on. Both reference planes are at z = 0."""
    k2 = (2 * np.pi * np.atleast_1d(frequency) / LIGHT_SPEED) ** 2
    outside, chain = np.sqrt(k2 - (np.pi / a) ** 2), np.eye(2)
    for length, permittivity in layers:
        beta = np.sqrt(k2 * permittivity - (np.pi / a) ** 2 + 0j)
        cosine, sine, impedance = np.cos(beta * length), 1j * np.sin(beta * length), outside / beta
        chain = chain @ np.moveaxis([[cosine, sine * impedance], [sine / impedance, cosine]], 2, 0)
    (p, q), (r, t) = np.moveaxis(chain, 0, 2)
    lead = np.exp(1j * outside * sum(length for length, _ in layers))
    s = np.array([[p + q - r - t, 2 * lead], [2 * lead, (t + q - r - p) * lead**2]]) / (p + q + r + t)
    return np.moveaxis(s, 2, 0)
