"""The solvers against four parts that other people built and measured.

    .venv/bin/python benchmarks/hardware.py MEASURED [SOLVER] [OUT]

MEASURED holds a folder of measured files for each study in configs/hardware/; docs/hardware.md names their sources.
It writes results/published/hardware.png, and prints the figures of that page.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import CubicSpline
from skrf.io import Touchstone

import emverify

CHECKOUT = Path(__file__).parents[1]
TWO_PORTS = {
    "wr15_shim": "corrected.s2p",
    "fr4_narrow_section": "step_deembedded.s2p",
    "fr4_two_sections": "steps_deembedded.s2p",
}
DESIGN_FREQUENCY = 2.45e9


def decibels(s):
    return 20 * np.log10(np.abs(s))


def measured(path, band):
    frequency, s = Touchstone(path).get_sparameter_arrays()
    inside = (frequency >= band[0]) & (frequency <= band[-1])
    return frequency[inside], s[inside]


def draw(panel, number, label, frequency, s, response, entry):
    size, bound = np.abs(response.s[:, *entry]), response.bound[:, *entry]
    panel.plot(frequency / 1e9, decibels(s), ".", ms=2.5, color=f"C{number}")
    panel.plot(response.frequency / 1e9, decibels(size), lw=1, color=f"C{number}", label=label)
    ends = decibels(np.maximum(size - bound, 1e-4)), decibels(size + bound)
    panel.fill_between(response.frequency / 1e9, *ends, color=f"C{number}", alpha=0.2, lw=0)


def two_port(panel, response, path):
    frequency, s = measured(path, response.frequency)
    solved = CubicSpline(response.frequency, response.s)(frequency)
    error = np.abs(solved - s)
    for number, entry in enumerate(((0, 0), (1, 0))):
        draw(panel, number, f"S{entry[0] + 1}1", frequency, s[:, *entry], response, entry)
    worst = frequency[error.max(axis=(1, 2)).argmax()]
    print(
        f"  largest |dS| {error.max():.3f}, at {worst / 1e9:.4g} GHz; by entry {error.max(axis=0).round(3).tolist()}"
    )
    print(f"  in magnitude alone {np.abs(np.abs(solved) - np.abs(s)).max(axis=0).round(3).tolist()}")
    phases = np.angle(solved / s, deg=True)[[0, -1], 1, 0].round(1)
    print(f"  phase of S21, solved less measured, at the band's ends: {phases.tolist()} deg")
    factors = np.linspace(0.95, 1, 51)
    left = [
        np.abs(CubicSpline(response.frequency, response.s)(each * frequency) - s).max() for each in factors
    ]
    print(f"  if the part were electrically {1 - factors[np.argmin(left)]:.1%} shorter: {min(left):.3f}")
    print(f"  the measured S21 and S12 differ by {np.abs(s[:, 1, 0] - s[:, 0, 1]).max():.3f}")


def branch_line(panel, response, folder):
    solved = CubicSpline(response.frequency, response.s)
    for to in range(4):
        frequency, s = measured(folder / f"P1P{max(to + 1, 2)}.s2p", response.frequency)
        s = s[:, min(to, 1), 0]
        draw(panel, to, f"S{to + 1}1", frequency, s, response, (to, 0))
        theirs, ours = (
            np.interp(DESIGN_FREQUENCY, frequency, decibels(s)),
            decibels(solved(DESIGN_FREQUENCY)[to, 0]),
        )
        print(f"  S{to + 1}1 at 2.45 GHz: measured {theirs:.2f} dB, solved {ours:.2f} dB")
        if to in (0, 3):
            fine = np.linspace(frequency[0], frequency[-1], 2001)
            theirs, ours = frequency[np.abs(s).argmin()], fine[np.abs(solved(fine)[:, to, 0]).argmin()]
            print(
                f"  its null: measured {theirs / 1e9:.3f} GHz, solved {ours / 1e9:.3f} GHz, {ours / theirs - 1:+.1%}"
            )


def main(folder, solver="fem", out="results"):
    names = [*TWO_PORTS, "fr4_branch_line"]
    studies = [CHECKOUT / "configs" / "hardware" / f"{name}.yaml" for name in names]
    figure, panels = plt.subplots(2, 2, figsize=(10, 6.5), layout="constrained")
    for name, panel, result in zip(
        names, panels.flat, emverify.run(studies, out, solver=solver), strict=True
    ):
        (case,) = result.cases
        print(f"{name}: bar {case.uncertainty:.2g}")
        if name in TWO_PORTS:
            two_port(panel, case.response, Path(folder, name, TWO_PORTS[name]))
        else:
            branch_line(panel, case.response, Path(folder, name))
        panel.set(title=name, xlabel="GHz", ylabel="dB", ylim=(-45, 1))
        panel.grid(alpha=0.3)
        panel.legend(loc="lower right")
    figure.suptitle("Measured (dots) and solved (lines, with their bars)")
    figure.savefig(CHECKOUT / "results" / "published" / "hardware.png", dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
