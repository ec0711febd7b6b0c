"""Time to a true error: emverify's whole command from a cold cache, against a plain openEMS script.

    .venv/bin/python benchmarks/speed.py [PART...]

It writes results/published/speed.md and speed.png. Run it on an idle machine.
"""

import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import skrf
from truth import truth_of

from emverify.outputs import read_summary
from emverify.study.reading import parse_study

HERE = Path(__file__).parent
PUBLISHED = HERE.parent / "results" / "published"
BINDINGS_PYTHON = "/usr/bin/python3"
FACTOR = 10
ACCURACIES = (0.02, 0.005)


@dataclass(frozen=True)
class Part:
    study: str
    target: float
    cells: tuple  # the baseline's meshes in mm, coarsest first


def shipped(name):
    return (HERE.parent / "configs" / "validation" / f"{name}.yaml").read_text()


COUPLED_LINES = """\
name: coupled_lines
device: edge_coupler
parameters: {b: 3.2 mm, eps_r: 2.6, width: 1.92 mm, gap: 0.16 mm, length: 17.344 mm, feed: ideal}
band: {start: 2.4 GHz, stop: 3.0 GHz, points: 31}
"""
PARTS = {
    "magic_t": Part(shipped("reference_magic_t"), 0.003, (10, 5, 4, 2.5, 2)),
    "screw_coupler": Part(shipped("reference_slit_coupler_screws"), 0.005, (1.5, 1, 0.5, 0.25)),
    "coupled_lines": Part(COUPLED_LINES, 0.005, (0.16, 0.08, 0.04, 0.02)),
}


def timed(command):
    started = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - started


def true_error(frequency, s, truth):
    ours, theirs = np.nonzero(np.abs(frequency[:, None] / truth.frequency - 1) < 1e-9)
    return np.abs(s[ours] - truth.s[theirs]).max()


def race(name, part, folder):
    """Rows of (who, setting, seconds, true error). The baseline stops at the target, or once it has lost."""
    study = parse_study(part.study, f"{name}.yaml")
    truth, rows = truth_of(study, study.cases[0]), []
    settings = [line for line in part.study.splitlines() if not line.startswith("accuracy")]
    for accuracy in ACCURACIES:
        file, out = folder / f"{name}.yaml", folder / f"{name}-{accuracy}"
        file.write_text("\n".join([*settings, f"accuracy: {accuracy}"]))
        seconds = timed([sys.executable, "-m", "emverify", "run", file, "--out", out])
        (case,) = read_summary(out / study.name / "summary.json")["cases"]
        network = skrf.Network()
        network.read_touchstone(str(out / study.name / case["touchstone"]))
        setting = f"accuracy {accuracy}, bound {case['uncertainty']:.4f}"
        rows.append(("emverify", setting, seconds, true_error(network.f, network.s, truth)))
        print(name, *rows[-1], flush=True)
    ours = time_to(rows, "emverify", part.target)
    for cell in part.cells:
        script, out = HERE / "plain_openems.py", folder / "plain.npz"
        seconds = timed([BINDINGS_PYTHON, script, name, cell, study.band.start, study.band.stop, out])
        solved = np.load(out)
        rows.append(
            ("plain script", f"{cell} mm cells", seconds, true_error(solved["frequency"], solved["s"], truth))
        )
        print(name, *rows[-1], flush=True)
        if rows[-1][3] <= part.target or (ours and seconds > FACTOR * ours):
            break
    return rows


def time_to(rows, who, target):
    return min((seconds for side, _, seconds, error in rows if side == who and error <= target), default=None)


def outcome(rows, target):
    ours, theirs = (time_to(rows, who, target) for who in ("emverify", "plain script"))
    if ours is None:
        return "emverify does not get there"
    if theirs:
        return f"{ours:.1f} s against {theirs:.0f} s, {theirs / ours:.1f} times faster"
    _, _, seconds, error = rows[-1]
    longer = f"{seconds:.0f} s, {seconds / ours:.0f} times as long"
    return f"{ours:.1f} s; the plain script is still at {error:.4f} after {longer}"


def plot(races):
    figure, panels = plt.subplots(1, len(races), figsize=(10, 3.4), sharey=True, layout="constrained")
    for panel, (name, rows) in zip(panels, races.items(), strict=True):
        for who, marker in (("emverify", "o"), ("plain script", "s")):
            panel.loglog(*np.array([row[2:] for row in rows if row[0] == who]).T, marker=marker, label=who)
        panel.axhline(PARTS[name].target, color="0.4", linestyle=":", label="target")
        panel.set(title=name.replace("_", " ").replace(" t", " T"), xlabel="wall time, s", xlim=(1, 1000))
    panels[0].set_ylabel("true error in S")
    panels[0].legend()
    figure.savefig(PUBLISHED / "speed.png", dpi=100)


def main():
    with tempfile.TemporaryDirectory() as folder:
        races = {name: race(name, PARTS[name], Path(folder)) for name in sys.argv[1:] or PARTS}
    lines = [
        "# Time to a true error",
        "",
        "Written by `benchmarks/speed.py`. [docs/speed.md](../../docs/speed.md) explains it.",
        "",
    ]
    lines += [
        f"- `{name}` to {PARTS[name].target}: {outcome(rows, PARTS[name].target)}."
        for name, rows in races.items()
    ]
    lines += ["", "| part | solved by | setting | wall time | true error |", "| --- " * 5 + "|"]
    for name, rows in races.items():
        lines += [
            f"| {name} | {who} | {setting} | {seconds:.1f} s | {error:.4f} |"
            for who, setting, seconds, error in rows
        ]
    print(*lines, sep="\n")
    if not sys.argv[1:]:
        (PUBLISHED / "speed.md").write_text("\n".join([*lines, ""]))
        plot(races)


if __name__ == "__main__":
    main()
