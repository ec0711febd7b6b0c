"""How narrow a resonance openEMS still sees, which is the evidence for `resonances.NARROW`.

    python benchmarks/narrow_resonances.py

A side cavity is coupled to a guide through ever smaller windows. The guide is lossless, so each resonance makes a
full notch. Finite elements give its width, and openEMS's first meshes have seen it if their bar is wide enough to
cover it. The exit status is 1 if they miss one that does not count as narrow.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from emverify.solvers.registry import SOLVERS
from emverify.study.reading import parse_study
from emverify.verification.resonances import is_narrow

WINDOWS = (7, 6, 5, 4, 3, 2.5, 2)  # millimetres
BANDS = ("[9 GHz, 11 GHz]", "[8.2 GHz, 12.4 GHz]")
STUDY = """
name: notch
part:
  unit: mm
  solids:
    - {{box: [[-11.43, 0, -14], [11.43, 10.16, 14]], material: air}}
    - {{box: [[11.43, 0, -{half}], [12.43, 10.16, {half}]], material: air}}
    - {{box: [[12.43, 0, -10.6], [33.63, 10.16, 10.6]], material: air}}
  ports:
    - {{face: [[-11.43, 0, -14], [11.43, 10.16, -14]], e: y}}
    - {{face: [[-11.43, 0, 14], [11.43, 10.16, 14]], e: y}}
band: {band}
limits: none
"""


def first_approximation(name, problem):
    solver = SOLVERS[name].installed()
    return approximation(solver, solver.first_plan(problem, np.inf))


def approximation(solver, plan):
    records = {}
    with tempfile.TemporaryDirectory() as folder:
        for job in plan.jobs:
            solver.solve(job, path := Path(folder) / f"{job.hash}.h5")
            records[job.hash] = solver.read(job, path)
    return plan.approximate(lambda job: records[job.hash])


def main():
    print("| band | window | half-width over frequency | counts as narrow | openEMS's bar |")
    print("| --- " * 5 + "|")
    is_safe = True
    for band in BANDS:
        for window in WINDOWS:
            study = parse_study(STUDY.format(half=window / 2, band=band), "notch.yaml")
            problem = study.problem(study.cases[0])
            found = min(first_approximation("fem", problem).resonances, key=lambda each: each.port_width)
            bar, width = (
                first_approximation("openems", problem).bound.max(),
                found.port_width / found.frequency,
            )
            print(f"| {band} | {window} mm | {width:.1e} | {is_narrow(found)} | {bar:.2g} |")
            is_safe &= is_narrow(found) or bar >= 1
    return 0 if is_safe else 1


if __name__ == "__main__":
    sys.exit(main())
