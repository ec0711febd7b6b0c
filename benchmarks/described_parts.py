"""The reference parts and the sweep through the screws' resonance, timed from a cold cache.

    .venv/bin/python benchmarks/described_parts.py

It writes results/published/described_parts.md, and exits 1 if a reference lies outside its bar.
Run it on an idle machine.
"""

import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from skrf.io import Touchstone

import emverify

CHECKOUT = Path(__file__).parents[1]
PARTS = CHECKOUT / "tests" / "reference" / "parts"
ACCURACY = 0.005
HEAD = f"""\
# Described parts

Written by `benchmarks/described_parts.py`, with `solver: auto` and `accuracy: {ACCURACY}`. A reference is inside
if it is so in every entry and at every frequency, with its own error allowed for.

| part | solver | verdict | bar | largest difference | the reference's own error | inside | wall time |
| --- | --- | --- | --- | --- | --- | --- | --- |
"""


def timed(text, name):
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        return emverify.run(emverify.parse_study(text, f"{name}.yaml"), out), time.perf_counter() - started


def row(name):
    result, seconds = timed(
        (PARTS / f"{name}.yaml").read_text() + f"accuracy: {ACCURACY}\nlimits: none\n", name
    )
    (case,), (file,) = result.cases, PARTS.glob(f"{name}.s?p")
    own = float(re.search(r"Own error: (\S+)", file.read_text())[1])
    difference = np.abs(case.at_points.s - Touchstone(file).get_sparameter_arrays()[1])
    is_inside = bool((difference <= case.at_points.bound + own).all())
    figures = f"{case.uncertainty:.4f} | {difference.max():.4f} | {own:.4f} | {'yes' if is_inside else 'NO'}"
    print(
        line := f"| {name} | {case.solution.solver} | {case.verdict} | {figures} | {seconds:.0f} s |",
        flush=True,
    )
    return line, is_inside


def main():
    rows = list(
        map(row, ("round_holes", "wedge_and_rod", "mitred_bend", "dielectric_post", "lossy_cavities"))
    )
    sweep, seconds = timed(
        (CHECKOUT / "configs" / "minamino" / "through_resonance.yaml").read_text(), "sweep"
    )
    passed = sum(case.verdict == "pass" for case in sweep.cases)
    foot = (
        f"\n`configs/minamino/through_resonance.yaml`: {passed} of {len(sweep.cases)} depths pass, with a widest "
        f"bar of {max(case.uncertainty for case in sweep.cases):.4f}, in {seconds:.0f} s.\n"
    )
    print(foot)
    page = HEAD + "".join(f"{line}\n" for line, _ in rows) + foot
    (CHECKOUT / "results" / "published" / "described_parts.md").write_text(page)
    sys.exit(not all(is_inside for _, is_inside in rows))


if __name__ == "__main__":
    main()
