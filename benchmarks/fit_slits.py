"""Fit the three constants of the slit circuit, `FITTED` in analysis/circuits/slit_network.py, to single slits.

    .venv/bin/python benchmarks/fit_slits.py

The slits are drawn at random over the circuit's range, with screws on both sides of resonance.
After a new fit, run blind_slits.py on new seeds.
"""

from dataclasses import astuple, replace

from slit_fields import Part, fields, guide_width  # isort: skip

import numpy as np
from scipy.constants import c
from scipy.optimize import least_squares

from emverify.analysis.circuits import slit_range as ratios
from emverify.analysis.circuits.slit_network import Corrections
from emverify.analysis.circuits.slit_row import SlitRow

SLITS, ORDER = 40, 4
LONGEST_SCREW = 0.36  # of a: about resonant at the foot of the band
START = Corrections(edge=0.0, tip=0.0, bypass=0.0)


def draw(seed):
    random = np.random.default_rng(seed)
    a = guide_width(random)
    b, width = (a * random.uniform(each.low, each.high) for each in (ratios.HEIGHT, ratios.WIDTH))
    wall = width * random.uniform(0.02, ratios.WALL.high) * (random.random() > 0.15)
    row = SlitRow(a, b, wall, width, a, width * random.uniform(ratios.DIAMETER.low, ratios.DIAMETER.high))
    depth = (
        min(LONGEST_SCREW * a, ratios.deepest_screw(row)) * random.uniform(0.4, 1) * (random.random() > 0.1)
    )
    return Part(row, (depth,), (ratios.BAND.low, ratios.BAND.high))


def misses(part, corrections):
    """The errors in the waves that port 1 sends out, over the coupled wave. Where the fields are unsure, less."""
    s, bound = fields(part, ORDER)
    kept = part.row.slit_width * part.frequency / c <= ratios.WAVELENGTHS.high
    circuit = replace(part.row, corrections=corrections).s(part.frequency, part.depths)
    return ((circuit - s)[:, :, 0] / (np.abs(s) + 10 * bound)[:, 2:3, 0])[kept].ravel()


def main():
    parts = [draw(seed) for seed in range(SLITS)]

    def residuals(values):
        return np.concatenate([misses(part, Corrections(*values)) for part in parts]).view(float)

    fit = least_squares(residuals, astuple(START), loss="soft_l1", f_scale=0.02, xtol=1e-4, x_scale="jac")
    for values in (astuple(START), fit.x.round(3).tolist()):
        errors = np.abs(residuals(values).view(complex))
        print(f"{Corrections(*values)}: median error {np.median(errors):.2%} of the coupled wave")


if __name__ == "__main__":
    main()
