"""Draw the figure of convergence in theory.md: python docs/make_convergence.py

Each solver refines a one-cavity filter one step at a time, and every result is held against the exact solution.
The script exits with 1 if the true error is ever outside the stated error bar.
"""

import json
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

import emverify

CHECKOUT = Path(__file__).parents[1]
sys.path.append(str(CHECKOUT / "benchmarks"))

from mode_matching import Chain, Section, scattering  # noqa: E402

# A cavity 16 mm long between two irises, in WR-90. The study below describes the same part.
IRIS, CAVITY = Section(1e-3, -5.5e-3, 5.5e-3), Section(16e-3, -11.43e-3, 11.43e-3)
FILTER = Chain(22.86e-3, 10.16e-3, "width", (IRIS, CAVITY, IRIS))
STUDY = """
name: filter
parameters: {a: 22.86 mm, b: 10.16 mm}
part:
  unit: mm
  solids:
    - {box: [[-5.5, 0, -9], [5.5, b, 9]], material: air}
    - {box: [[-a/2, 0, -8], [a/2, b, 8]], material: air}
    - {box: [[-a/2, 0, -14], [a/2, b, -9]], material: air}
    - {box: [[-a/2, 0, 9], [a/2, b, 14]], material: air}
  ports:
    - {face: [[-a/2, 0, -14], [a/2, b, -14]], e: y, reference: -9}
    - {face: [[-a/2, 0, 14], [a/2, b, 14]], e: y, reference: 9}
band: [8.5 GHz, 11.5 GHz]
limits: none
"""
STEPS = 4


def cell_updates(meshes):
    return sum(mesh["cell_updates"] for mesh in meshes)


def unknowns(meshes):
    """Solves this small are over in less time than NGSolve takes to load, so their size is the fairer cost."""
    return int(meshes[-1]["figures"]["Unknowns"].replace(",", ""))


PANELS = (
    ("openems", "openEMS", cell_updates, "cell updates, summed over all meshes"),
    ("fem", "finite elements", unknowns, "unknowns in the finest solve"),
)


def refinements(solver, cost, out):
    """Yield the cost, the largest true error, the largest bar, and the largest ratio of error to bar."""
    accuracy = 0.1
    for _ in range(STEPS):
        study = emverify.parse_study(f"{STUDY}accuracy: {accuracy:.3g}\n", "filter.yaml")
        (case,) = emverify.run(study, out, cores=1, solver=solver).cases
        (summary,) = json.loads((out / "filter" / "summary.json").read_text("utf-8"))["cases"]
        found = case.at_points
        exact, coarser = (scattering(FILTER, found.frequency, order) for order in (128, 64))
        errors = np.abs(found.s - exact)
        if np.abs(exact - coarser).max() > errors.max() / 10:
            sys.exit("The mode-matching solution is not accurate enough to show this error.")
        yield cost(summary["rungs"]), errors.max(), found.bound.max(), (errors / found.bound).max()
        accuracy = 0.6 * case.uncertainty  # which forces another step


def main():
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained", sharey=True)
    holds = True
    for panel, (solver, title, cost, label) in zip(panels, PANELS, strict=True):
        with tempfile.TemporaryDirectory() as out:
            rows = list(refinements(solver, cost, Path(out)))
        for row in rows:
            print("{}: cost {:.3g}, error {:.2g}, bar {:.2g}, error/bar at most {:.2f}".format(title, *row))
        costs, errors, bars, ratios = np.array(rows).T
        holds &= ratios.max() <= 1
        panel.loglog(costs, bars, "s--", color="C1", label="stated error bar")
        panel.loglog(costs, errors, "o-", color="C0", label="true error")
        panel.set(title=title, xlabel=label)
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.xaxis.set_major_formatter(EngFormatter())
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("largest |ΔS| over the band")
    panels[0].legend(loc="lower left")
    figure.suptitle("A cavity between two irises in WR-90, against its exact solution")
    figure.savefig(CHECKOUT / "results" / "published" / "convergence.png", dpi=100)
    sys.exit(0 if holds else 1)


if __name__ == "__main__":
    main()
