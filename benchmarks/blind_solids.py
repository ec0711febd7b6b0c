"""Does the bar of finite elements hold on slanted, round and dielectric solids? Random parts, against a finer solve.

    .venv/bin/python benchmarks/blind_solids.py FIRST_SEED COUNT

Each part's first solve is held against one of the next order, on a mesh of its own.
It writes results/published/blind_solids.md, and exits 1 if a bar fails.
"""

import sys
from dataclasses import replace
from pathlib import Path

from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()

import numpy as np  # noqa: E402
from line_bars import solved  # noqa: E402
from random_solids import study_text  # noqa: E402

from emverify import parse_study  # noqa: E402
from emverify.solvers.fem.error.error_bar import ErrorBar  # noqa: E402
from emverify.solvers.fem.error.hp_refinement import first_simulations  # noqa: E402
from emverify.solvers.fem.simulation import Fineness  # noqa: E402

PAGE = Path(__file__).parents[1] / "results" / "published" / "blind_solids.md"
HEAD = """\
# The bar of finite elements on random solids

Written by `benchmarks/blind_solids.py {first} {count}`. The error is the largest |dS| from the finer solve, and the
share is the largest of error over bar, entry by entry. The bar held on {held} of {count} parts.

| part | elements | error | bar | share | the finer solve's bar |
| --- | --- | --- | --- | --- | --- |
"""


def row(seed):
    study = parse_study(study_text(seed), "random.yaml")
    problem = study.problem(study.cases[0])
    first = first_simulations(problem.model, problem.band)[0]
    # A band that reaches a little higher has smaller elements, and so another mesh.
    band, fineness = (first.band[0], 1.06 * first.band[1]), first.fineness
    layers = fineness.grading + (len(problem.model.materials) == 1)  # a dielectric's edges are weak, and dear
    finer = replace(first, band=band, fineness=Fineness(fineness.order + 1, layers))
    bar = ErrorBar([solved(first)]).over_band
    truth = ErrorBar([solved(finer)]).at(bar.frequency)
    error = np.abs(bar.s - truth.s)
    share = (error / bar.bound).max()
    figures = (error.max(), bar.bound.max(), share, truth.bound.max())
    return (
        f"| {study.name} | {first.domain.elements} | {' | '.join(f'{each:.2g}' for each in figures)} |",
        share,
    )


def main(first, count):
    rows = []
    for seed in range(first, first + count):
        rows.append(row(seed))
        print(rows[-1][0], flush=True)
    held = sum(share <= 1 for _, share in rows)
    PAGE.write_text(
        HEAD.format(first=first, count=count, held=held) + "".join(f"{line}\n" for line, _ in rows)
    )
    sys.exit(int(held < count))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
