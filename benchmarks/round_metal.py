"""openEMS's bar on magic Ts with posts and cones, against finite elements that are several times finer.

    .venv/bin/python benchmarks/round_metal.py FIRST_SEED COUNT

Two solvers can agree within the sum of their bars while one of them is outside its own. This looks at that one.
"""

import sys
import tempfile
from dataclasses import replace
from itertools import count, islice

from agreement import DEVICES, study_of

import emverify


def main():
    first, total = map(int, sys.argv[1:])
    seeds = islice((seed for seed in count(first) if DEVICES[seed % len(DEVICES)] == "magic_t"), total)
    studies = list(map(study_of, seeds))
    # A loose accuracy stops openEMS at its first meshes, where its bar has least to go on.
    coarse = [replace(each, solver="openems", accuracy=0.1) for each in studies]
    fine = [
        replace(each, name=f"{each.name}_fine", solver="fem", accuracy=0.003, budget=3e10) for each in studies
    ]
    with tempfile.TemporaryDirectory() as out:
        results = [result.cases[0] for result in emverify.run([*coarse, *fine], out)]
    print("| part | cone | error | bar | most of the bar taken | the finite elements' bar |")
    shares = []
    for study, case, truth in zip(studies, results, results[total:], strict=False):
        ours, errors = case.at_points, abs(case.at_points.s - truth.at_points.s)
        shares.append((errors / ours.bound).max())
        figures = f"{errors.max():.4f} | {ours.bound.max():.4f} | {shares[-1]:.2f} | {truth.uncertainty:.4f}"
        print(f"| {study.name} | {'cone_height' in study.parameters} | {figures} |")
    sys.exit(bool(max(shares) > 1))


if __name__ == "__main__":
    main()
