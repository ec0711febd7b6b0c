"""CPU time to a verdict, side by side with an earlier emverify, from a cold cache.

    .venv/bin/python benchmarks/against_release.py OTHER/.venv/bin/emverify

It writes results/published/against_release.md. Run it on an idle Linux machine.
"""

import contextlib
import ctypes
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]
PAGE = CHECKOUT / "results" / "published" / "against_release.md"
OURS = Path(sys.executable).with_name("emverify")
_PR_SET_CHILD_SUBREAPER = 36

CONE_T = """\
name: cone_t
device: magic_t
parameters:
  {a: 22.86 mm, b: 10.16 mm, post_diameter: 2 mm, post_height: 14.022 mm, post_offset: -3.1 mm, cone_diameter: 20 mm,
   cone_height: 5.672 mm, h_iris_opening: 20.442 mm, h_iris_thickness: 1 mm}
band: [9 GHz, 11 GHz]
"""
SCREW_RESONANCE = """\
name: screw_resonance
device: slit_coupler
parameters:
  {a: 80 mm, b: 40 mm, wall: 3 mm, slit_width: 30 mm, pitch: 36.7 mm, screw_diameter: 4 mm, screw_depth: 20 mm}
band: {start: 2.4 GHz, stop: 2.96 GHz, points: 21}
budget: 3e10
"""


def measured(program, arguments, out):
    """CPU seconds, wall seconds, and what came of it in words."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run([program, "run", *arguments, "--out", out], capture_output=True, check=False)
    wall = time.perf_counter() - started
    with contextlib.suppress(ChildProcessError):
        while True:  # processes that outlive the command are its cost too
            os.wait()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cases = [case for file in out.glob("*/summary.json") for case in json.loads(file.read_bytes())["cases"]]
    verdicts, solvers = (
        sorted({case.get(key) or "openems" for case in cases}) for key in ("verdict", "solver")
    )
    words = (
        f"{', '.join(verdicts)} on {' and '.join(solvers)}, bar {max(c['uncertainty'] for c in cases):.4f}"
    )
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall, words


def main():
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
    rows = [
        "| what | earlier: CPU, wall | result | now: CPU, wall | result | CPU ratio |",
        "| --- " * 6 + "|",
    ]
    with tempfile.TemporaryDirectory() as name:
        folder, signoff = (
            Path(name),
            sorted((CHECKOUT / "tests" / "released" / "shipped" / "signoff").glob("*.yaml")),
        )
        races = {"`make run`": ("signoff", signoff), "the same, cached": ("signoff", signoff)}
        for title, text in (("the cone T", CONE_T), ("screws near resonance", SCREW_RESONANCE)):
            file = folder / f"{re.match('name: (.*)', text)[1]}.yaml"
            file.write_text(text)
            races[title] = (file.stem, [file])
        for title, (stem, files) in races.items():
            sides = [
                measured(each, files, folder / f"{stem}-{n}") for n, each in enumerate((sys.argv[1], OURS))
            ]
            cells = " | ".join(f"{cpu:.1f} s, {wall:.1f} s | {words}" for cpu, wall, words in sides)
            rows.append(f"| {title} | {cells} | {sides[1][0] / sides[0][0]:.3f} |")
            print(rows[-1], flush=True)
        cpu, wall, words = measured(OURS, [*signoff, "--solver", "both"], folder / "both")
        rows.append(f"| `make run SOLVER=both` | | | {cpu:.1f} s, {wall:.1f} s | {words} | |")
        print(rows[-1])
    heading = "Written by `benchmarks/against_release.py`. [docs/speed.md](../../docs/speed.md) explains it."
    PAGE.write_text("\n".join(["# Against the first release", "", heading, "", *rows, ""]))


if __name__ == "__main__":
    main()
