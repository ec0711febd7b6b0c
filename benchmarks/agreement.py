"""The two solvers against each other, on random parts of every built-in device.

    .venv/bin/python benchmarks/agreement.py FIRST_SEED [COUNT]

With the count left out it runs 60 parts, and writes results/published/agreement.md. It exits 1 if two disagree.
"""

import random
import sys
import tempfile
from itertools import count
from pathlib import Path

from emverify.workflow.threads import use_one_blas_thread

use_one_blas_thread()

import numpy as np  # noqa: E402

from emverify import InputError, parse_study  # noqa: E402
from emverify.solvers.interface import work_of  # noqa: E402
from emverify.solvers.registry import SOLVERS  # noqa: E402
from emverify.verification.case import CURED  # noqa: E402
from emverify.workflow.session import Session  # noqa: E402
from emverify.workflow.studies import verify_studies  # noqa: E402

PAGE = Path(__file__).parents[1] / "results" / "published" / "agreement.md"
COUNT, AT_ONCE = 60, 10
ACCURACY, BUDGET = 0.01, 1.2e10
MOST_FIRST_WORK = 1.2e10  # a part whose first meshes cost either solver more is drawn again


class Draw(random.Random):
    """Lengths are in mm."""

    def between(self, low, high):
        return round(self.uniform(low, high), 2)

    def perhaps(self, low, high, chance=0.5):
        return self.between(low, high) if self.random() < chance else 0

    def guide(self):
        centre, half = self.between(2.45, 3.2), self.between(0.08, 0.25)
        return {"a": 80, "b": self.choice([40, 34, 30])}, (centre - half, centre + half)

    def board(self):
        b, centre = self.between(3, 8), self.between(2, 4)
        plain = {"eps_r": self.choice([1, 2.2, 3.5]), "loss_tangent": self.choice([0, 0.002, 0.02])}
        plain |= {"f0": f"{centre} GHz"}
        values = {name: str(value) for name, value in plain.items()}
        return values | {"b": b, "thickness": self.perhaps(0.03 * b, 0.08 * b)}, (
            0.88 * centre,
            1.12 * centre,
        )

    def waveguide(self):
        values, band = self.guide()
        return values | {"length": self.between(20, 200)}, band

    def slit_coupler(self):
        values, band = self.guide()
        slits, width = self.choice([1, 2, 2]), self.between(20, 32)
        values |= {"wall": self.perhaps(2, 6, 0.8), "slit_width": width, "slits": str(slits)}
        values |= {"pitch": width + self.between(5, 12)} if slits > 1 else {}
        depths = [self.between(5, 19)] * slits if self.random() < 0.6 else [self.between(5, 19), 0][:slits]
        depth = f"[{', '.join(f'{each} mm' for each in depths)}]"
        return values | {"screw_diameter": self.between(3, 9), "screw_depth": depth}, band

    def magic_t(self):
        values, band = self.guide()
        height = self.between(0.5, 0.9) * values["b"]
        values |= {"post_diameter": self.between(5, 13), "post_height": round(height, 2)}
        values |= {"post_offset": self.between(-12, 0)}
        if self.random() < 0.4:
            values |= {"cone_diameter": self.between(25, 50), "cone_height": self.between(5, 0.6 * height)}
        for arm in "he":
            if self.random() < 0.5:
                iris = {"opening": self.between(48, 68), "thickness": self.perhaps(1.5, 4, 0.7)}
                values |= {f"{arm}_iris_{name}": each for name, each in iris.items()}
                values[f"{arm}_iris_distance"] = self.perhaps(4, 20, 0.8)
        return values, band

    def stripline(self):
        values, band = self.board()
        del values["f0"]
        return values | {"width": self.between(0.3, 1.2) * values["b"], "length": self.between(10, 60)}, band

    def branch_line(self):
        return self.board()

    def edge_coupler(self):
        values, band = self.board()
        return values | {
            "coupling": f"{self.between(12, 25)} dB",
            "feed": self.choice(["bends"] * 3 + ["ideal"]),
        }, band

    def broadside_coupler(self):
        values, band = self.board()
        values |= {"coupling": f"{self.between(4, 10)} dB", "feed": self.choice(["bends"] * 3 + ["ideal"])}
        return values | {"orientation": self.choice(["horizontal", "vertical"])}, band


# Seed by seed, in this order.
DEVICES = (
    *(
        "magic_t",
        "slit_coupler",
        "edge_coupler",
        "magic_t",
        "broadside_coupler",
        "slit_coupler",
        "branch_line",
    ),
    *("magic_t", "stripline", "slit_coupler", "broadside_coupler", "edge_coupler", "magic_t", "branch_line"),
    "waveguide",
)


def study_of(seed):
    draw, device = Draw(seed), DEVICES[seed % len(DEVICES)]
    for _ in count():
        values, (start, stop) = getattr(draw, device)()
        typed = (
            f"{name}: {each if isinstance(each, str) else f'{each:.4g} mm'}" for name, each in values.items()
        )
        text = (
            f"name: part_{seed}\ndevice: {device}\nparameters: {{{', '.join(typed)}}}\n"
            f"band: [{start:.3f} GHz, {stop:.3f} GHz]\n"
            f"accuracy: {ACCURACY}\nbudget: {BUDGET:g}\nsolver: both\nlimits: none\n"
        )
        try:
            study = parse_study(text, f"{seed}.yaml")
        except InputError:  # no such part
            continue
        plans = (solver().first_plan(study.problem(study.cases[0]), np.inf) for solver in SOLVERS.values())
        if all(work_of(plan.jobs) <= MOST_FIRST_WORK for plan in plans):
            return study


def row_of(seed, result):
    """Its text, and how much of the two bars' sum the difference takes."""
    (case,) = result.cases
    part = f"{seed} | {result.study.device.name} | {result.study.text.splitlines()[2][13:-1]}"
    if case.solution is None:
        return f"| {part} | broken: {' '.join(case.notes)} | | | |", np.inf
    if CURED in case.notes:
        return f"| {part} | disagreed at first | | | |", np.inf
    first, second = (run.response for run in case.solution.solvers)
    difference = np.abs(first.s - second.s)
    share = (difference / (first.bound + second.bound)).max()
    return (
        f"| {part} | {first.bound.max():.4f} | {second.bound.max():.4f} | {difference.max():.4f} | {share:.2f} |",
        share,
    )


def main():
    first, total = (*map(int, sys.argv[1:]), COUNT)[:2]
    rows = []
    for start in range(first, first + total, AT_ONCE):
        seeds = range(start, min(start + AT_ONCE, first + total))
        with tempfile.TemporaryDirectory() as out, Session(out) as session:
            results = verify_studies(
                list(map(study_of, seeds)), session.toolbox, session.cache, session.solve
            )
        rows += map(row_of, seeds, results)
        print(*(text for text, _ in rows[-len(seeds) :]), sep="\n", flush=True)
    shares = np.array([share for _, share in rows])
    lines = [
        "# The two solvers against each other",
        "",
        f"Written by `benchmarks/agreement.py` with {' and '.join(map(session.toolbox.version, SOLVERS))}. "
        "[docs/validation.md](../../docs/validation.md) explains it.",
        "",
        f"- They agree within the sum of their bars, in every entry and at every frequency, on {np.sum(shares <= 1)} "
        f"of {total} parts.",
        f"- The difference takes {np.median(shares):.2f} of that sum in the median, and {shares.max():.2f} at most.",
        "",
    ]
    print(*lines, sep="\n")
    if not sys.argv[2:]:
        header = "| seed | device | parameters | openEMS's bar | finite elements' bar | difference | share of the sum |"
        PAGE.write_text("\n".join([*lines, header, "| --- " * 7 + "|", *(text for text, _ in rows), ""]))
    sys.exit(bool(shares.max() > 1))


if __name__ == "__main__":
    main()
