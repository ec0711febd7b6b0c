"""Solve configs/minamino/ and give the figures and numbers of minamino.md.

python docs/make_minamino_figures.py [OUT]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq
from skrf.plotting import smith

import emverify
from emverify.analysis.circuits.screws import fit_screw, fit_slit, screw_coupler_s
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import evaluate

CHECKOUT = Path(__file__).parents[1]
PUBLISHED = CHECKOUT / "results" / "published"
SIGNAL, OSCILLATOR = 2.68e9, 2.63e9
LABELS = {"coupling": "coupling, dB", "directivity": "directivity, dB", "vswr": "VSWR"}


def at(case, frequency=SIGNAL):
    index = np.abs(case.response.frequency - frequency).argmin()
    return case.response.s[index], case.response.bound[index]


def quantity(name, s, bound=0.0):
    """The value, and the two ends of its bar."""
    return np.array(evaluate(Limit(name), s, np.asarray(bound), "coupler"))


def depths(case):
    """In millimetres, one for each slit."""
    return 1e3 * np.broadcast_to(case.parameters["screw_depth"], case.parameters["slits"])


def fitted_screw(one_slit, frequency):
    bare, *others = one_slit.cases
    by_depth = {depths(case)[0] / 1e3: at(case, frequency)[0] for case in others}
    return fit_screw(frequency, bare.parameters["a"], at(bare, frequency)[0], by_depth)


def circuit(studies, frequency=SIGNAL):
    """S of two slits from a pair of depths in millimetres, with every element fitted to one slit."""
    part = {name: studies["resonance"].cases[0].parameters[name] for name in ("a", "slit_width", "pitch")}
    part["screw"] = fitted_screw(studies["one_slit"], frequency)
    part["reactances"] = fit_slit(at(studies["one_slit"].cases[0], frequency)[0])
    return lambda *pair: screw_coupler_s(np.array([frequency]), depths=np.array(pair) / 1e3, **part)[0]


def depth_figure(studies, both):
    figure, panels = plt.subplots(3, figsize=(7.5, 7.5), sharex=True, layout="constrained")
    fine = np.linspace(0, 27, 541)
    for colour, frequency in (("C0", SIGNAL), ("C1", OSCILLATOR)):
        model = circuit(studies, frequency)
        predicted = np.array([model(depth, depth) for depth in fine])
        solved = [np.array(part) for part in zip(*(at(case, frequency) for case in both), strict=True)]
        for panel, name in zip(panels, LABELS, strict=True):
            value, low, high = np.clip(quantity(name, *solved), -99, 99)
            label = f"{frequency / 1e6:.0f} MHz"
            bars = [value - low, high - value]
            panel.errorbar(
                [depths(c)[0] for c in both],
                value,
                bars,
                fmt="o",
                ms=4,
                color=colour,
                label=f"fields, {label}",
            )
            panel.plot(fine, quantity(name, predicted)[0], color=colour, lw=1, label=f"circuit, {label}")
            panel.set_ylabel(LABELS[name])
            panel.grid(alpha=0.3)
    panels[0].set_ylim(25, 0)
    panels[1].set_ylim(0, 50)
    panels[2].set_xlabel("depth of both screws, mm")
    panels[2].legend()
    figure.savefig(PUBLISHED / "minamino_depth.png", dpi=100)


def loci_figure(studies, both):
    """The admittance chart plots -S11. Port 2 of screw A alone is port 1 of screw B alone."""
    figure, panel = plt.subplots(figsize=(6.5, 6.5))
    smith(ax=panel, draw_labels=False)
    figure.subplots_adjust(0.02, 0.02, 0.98, 0.9)
    model, fine, alone = circuit(studies), np.linspace(0, 27, 1081), [both[0], *studies["one_screw"].cases]
    loci = {"A alone": (alone, 0, (1, 0)), "B alone": (alone, 1, (0, 1)), "both": (both, 0, (1, 1))}
    for number, (label, (cases, port, turned)) in enumerate(loci.items()):
        points = np.array([-at(case)[0][port, port] for case in cases])
        line = np.array([-model(*(depth * np.array(turned)))[0, 0] for depth in fine])
        panel.plot(line.real, line.imag, color=f"C{number}", lw=1)
        panel.plot(points.real, points.imag, "os^"[number], color=f"C{number}", label=label)
        for case, point in zip(cases, points, strict=True):
            if abs(point) > 0.2:
                panel.annotate(
                    f"{depths(case)[0]:g}",
                    (point.real, point.imag),
                    xytext=(5, 4),
                    textcoords="offset points",
                    fontsize=8,
                )
    panel.set(xlim=(-0.65, 0.65), ylim=(-0.65, 0.65))
    figure.suptitle("Admittance at 2680 MHz: fields (marks, with\nthe depth in mm) and circuit (lines)")
    panel.legend()
    figure.savefig(PUBLISHED / "minamino_loci.png", dpi=100)


def frequency_figure(result):
    figure, panels = plt.subplots(1, 3, figsize=(10, 3.2), layout="constrained")
    for case in result.cases:
        for panel, name in zip(panels, LABELS, strict=True):
            value, low, high = np.clip(quantity(name, case.response.s, case.response.bound), 0, 60)
            panel.plot(case.response.frequency / 1e9, value, label=f"{depths(case)[0]:g} mm")
            panel.fill_between(case.response.frequency / 1e9, low, high, alpha=0.25)
            panel.set(xlabel="GHz", ylabel=LABELS[name])
        good = case.response.frequency[quantity("directivity", case.response.s, case.response.bound)[1] >= 20]
        ends = quantity("coupling", case.response.s[[0, -1]])[0]
        print(
            f"{case.name}: directivity above 20 dB from {good[0]:.4g} to {good[-1]:.4g} Hz; coupling {ends.round(2)}"
        )
    panels[0].legend()
    figure.savefig(PUBLISHED / "minamino_frequency.png", dpi=100)


def print_cases(studies):
    model = circuit(studies)
    for name in ("screws_out", "useful_range", "resonance", "one_screw", "unequal", "wall"):
        print(f"\n{name}: value, low, high")
        for case in studies[name].cases:
            s, bound = at(case)
            shown = [f"{each} {quantity(each, s, bound).round(3)}" for each in (*LABELS, "insertion_loss")]
            apart = np.angle(s[1, 1] / s[0, 0], deg=True) % 360
            opposed = f"|S11| {abs(s[0, 0]):.3f} |S22| {abs(s[1, 1]):.3f} {apart:.0f} deg apart"
            print(
                case.name,
                *shown,
                opposed,
                f"bar {bound.max():.3f}",
                f"circuit off by {np.abs(model(*depths(case)) - s).max():.3f}",
            )


def print_resonance(studies):
    """Between the solved depths, 1/S31 of one slit is nearly straight, and least at resonance."""
    for frequency in (SIGNAL, OSCILLATOR):
        near = studies["one_screw"].cases[2:5]
        curve = np.polyfit(
            [depths(case)[0] for case in near], [1 / at(case, frequency)[0][2, 0] for case in near], 2
        )
        fine = np.linspace(21.5, 23, 1501)
        depth = fine[np.abs(np.polyval(curve, fine)).argmin()]
        screw = fitted_screw(studies["one_slit"], frequency)
        print(f"{frequency:.4g} Hz: {screw}; screw A couples most at {depth:.2f} mm")


def print_best_pairs(studies):
    """For each coupling, the circuit's highest directivity over all pairs of depths that give it."""
    model = circuit(studies)
    for wanted in (16, 14, 12, 10, 8.4):

        def excess(first, second, wanted=wanted):
            return quantity("coupling", model(first, second))[0] - wanted

        equal = brentq(lambda depth: excess(depth, depth), 0, 21)
        pairs = [
            (first, brentq(lambda second, first=first: excess(first, second), 0, 21.8))
            for first in np.linspace(0, equal, 400)
        ]
        best = max(pairs, key=lambda pair: quantity("directivity", model(*pair))[0])
        print(
            f"{wanted} dB: best pair {np.round(best, 2)}, directivity {quantity('directivity', model(*best))[0]:.1f} dB"
        )


if __name__ == "__main__":
    results = emverify.run(
        sorted((CHECKOUT / "configs" / "minamino").glob("*.yaml")), *sys.argv[1:], progress=True
    )
    studies = {result.name.removeprefix("minamino_"): result for result in results}
    both = [*studies["useful_range"].cases, *studies["resonance"].cases]
    depth_figure(studies, both)
    loci_figure(studies, both)
    frequency_figure(studies["frequency"])
    print_cases(studies)
    print_resonance(studies)
    print_best_pairs(studies)
