"""How open microstrip departs from its static values as the frequency rises, after Kirschning and Jansen.

`u` and `g` are the width and the gap over the substrate's height, and `fn` is frequency times height, in GHz mm.
"""

from typing import Literal

import numpy as np

from emverify.analysis.circuits.striplines import Validity, validity
from emverify.geometry.arrays import FloatArray

Mode = Literal["single", "even", "odd"]
NEARLY_AIR = 1.1  # the impedance's formula has a pole just above an effective permittivity of one


def effective_permittivity(
    static: float, eps_r: float, fn: FloatArray, u: float, g: float = 0.0, mode: Mode = "single"
) -> FloatArray:
    """The effective permittivity with dispersion.

    For one strip it comes from scikit-rf. A pair's modes have the same form, with the term P7 or P15 of Kirschning
    and Jansen (1984).
    """
    from skrf.media.mline import kirsching_er

    if mode == "single":
        return np.asarray(kirsching_er(u, fn, eps_r, static))
    p1 = 0.27488 + u * (0.6315 + 0.525 / (1 + 0.0157 * fn) ** 20) - 0.065683 * np.exp(-8.7513 * u)
    p2 = -0.33622 * np.expm1(-0.03442 * eps_r)
    p3 = -0.0363 * np.exp(-4.6 * u) * np.expm1(-((fn / 38.7) ** 4.97))
    p4 = 1 - 2.751 * np.expm1(-((eps_r / 15.916) ** 8))
    p7 = _p7(eps_r, fn, g) if mode == "even" else 1
    p15 = _p15(eps_r, fn, u, g) if mode == "odd" else 1
    rate = (p3 * p4 + 0.1844 * p7) * p15
    return np.asarray(eps_r - (eps_r - static) / (1 + p1 * p2 * (rate * fn) ** 1.5763))


def impedance_ratio(
    static: float, effective: FloatArray, eps_r: float, fn: FloatArray, u: float
) -> FloatArray:
    """The power-current impedance over its static value. Each mode of a pair is taken as one strip."""
    from skrf.media.mline import kirsching_zl

    if static < NEARLY_AIR:
        return np.ones_like(effective)
    return np.asarray(kirsching_zl(u, fn, eps_r, static, effective, 1.0)[0])


def dispersion_validity(eps_r: float, fn: float, u: float, g: float | None = None) -> Validity:
    highest = 25 if g is None else 15
    pair = "" if g is None else ", 0.02 h <= S"
    return validity(
        f"Dispersion by Kirschning and Jansen, for 0.1 h <= W <= 10 h{pair}, eps_r <= 18 and "
        f"f h <= {highest} GHz mm. Radiation is left out.",
        (0.1 <= u <= 10, f"W/h is {u:.3g}, outside 0.1 to 10"),
        (g is None or g >= 0.02, f"S/h is {g or 0:.3g}, below 0.02"),
        (eps_r <= 18, f"eps_r is {eps_r:g}, above 18"),
        (fn <= highest, f"f h is {fn:.3g} GHz mm, above {highest}"),
    )


def _p7(eps_r: float, fn: FloatArray, g: float) -> FloatArray:
    p6 = (0.746 + 0.334 * np.exp(-3.3 * (eps_r / 15) ** 3)) * np.exp(-((fn / 18) ** 0.368))
    return np.asarray(1 + 4.069 * p6 * g**0.479 * np.exp(-1.347 * g**0.595 - 0.17 * g**2.5))


def _p15(eps_r: float, fn: FloatArray, u: float, g: float) -> FloatArray:
    p8 = 0.7168 * (1 + 1.076 / (1 + 0.0576 * (eps_r - 1)))
    p9 = p8 + 0.7913 * np.expm1(-((fn / 20) ** 1.424)) * np.arctan(2.481 * (eps_r / 8) ** 0.946)
    p10 = 0.242 * (eps_r - 1) ** 0.55
    p11 = 0.6366 * np.expm1(-0.3401 * fn) * np.arctan(1.263 * (u / 3) ** 1.629)
    p12 = p9 + (1 - p9) / (1 + 1.183 * u**1.376)
    p13 = 1.695 * p10 / (0.414 + 1.605 * p10)
    p14 = 0.8928 - 0.1072 * np.expm1(-0.42 * (fn / 20) ** 3.215)
    return np.asarray(np.abs(1 - 0.8928 * (1 + p11) * p12 * np.exp(-p13 * g**1.092) / p14))
