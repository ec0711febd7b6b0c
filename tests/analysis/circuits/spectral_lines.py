"""A second opinion on layered lines: the full-wave spectral-domain method, for thin strips on one interface."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv

C0, ETA0, TERMS = 299792458.0, 376.730313, 4


def full_wave(frequency, width, below, above, gap=None, is_odd=False):
    """The effective permittivity and the power-current impedance.

    `below` and `above` are (thickness, eps_r) from the ground towards the strip. Air goes on as a thick layer.
    """
    k0, half = 2 * np.pi * frequency / C0, width / 2
    step = min(k0 / 4, 0.1 / (width + (gap or 0) + below[0][0]))
    edges = np.concatenate(
        [np.arange(0, 40 * step, step), np.arange(40 * step, 300 / half, 0.2 / (width + (gap or 0)))]
    )
    alpha, weight = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    a = alpha * half
    if gap is None:
        orders = 2 * np.arange(TERMS)
        shift = np.ones((TERMS, 1))
    else:
        orders = np.arange(2 * TERMS)
        shift = np.sqrt(2) * np.cos(alpha * (half + gap / 2) + (orders[:, None] - is_odd) * np.pi / 2)
    along = jv(orders[:, None], a) * shift
    across = (jv(orders[:, None], a) / a * shift)[1:]

    def admittances(layers, square):
        tm = te = None
        for thickness, eps_r in layers:
            gamma = np.sqrt(square - eps_r * k0**2 + 0j)
            tanh, own = np.tanh(gamma * thickness), (eps_r * k0 / gamma, -gamma / k0)
            if tm is None:
                tm, te = (y / tanh for y in own)
            else:
                tm, te = (
                    y * (load + y * tanh) / (y + load * tanh) for y, load in zip(own, (tm, te), strict=True)
                )
        return np.array([tm.real, te.real])

    def reaction(beta):
        """With a unit current, and the rest of its shape chosen to cancel the field on the strip."""
        square = alpha**2 + beta**2
        tm, te = weight / (admittances(below, square) + admittances(above, square)) / square
        zz, zx, xx = beta**2 * tm + alpha**2 * te, alpha * beta * (tm - te), alpha**2 * tm + beta**2 * te
        mixed = along * zx @ across.T
        matrix = np.block([[along * zz @ along.T, mixed], [mixed.T, across * xx @ across.T]])
        return 1 / np.linalg.inv(matrix)[0, 0]

    eps = [eps_r for _, eps_r in (*below, *above)]
    low = min(eps) + (max(eps) - min(eps)) * 0.02
    trials = k0 * np.sqrt(np.linspace(max(eps) * 0.9999, low, 25))
    sign = np.sign(reaction(trials[0]))
    stop = next(n for n, beta in enumerate(trials) if np.sign(reaction(beta)) != sign)
    beta = brentq(reaction, trials[stop], trials[stop - 1], xtol=1e-9 * k0)
    # The slope of the reaction is the power that the wave carries.
    slope = (reaction(beta * 1.00001) - reaction(beta * 0.99999)) / (2e-5 * beta)
    return (beta / k0) ** 2, abs(slope) * ETA0 / (2 * np.pi)
