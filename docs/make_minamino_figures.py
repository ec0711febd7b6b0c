"""Solve configs/minamino/, and write minamino.md with its figures.

python docs/make_minamino_figures.py [OUT]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from skrf.plotting import smith

import emverify
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import evaluate
from emverify.geometry.constants import C0, ETA0, MU0
from emverify.geometry.materials import METALS

DOCS = Path(__file__).parent
PUBLISHED = DOCS.parent / "results" / "published"
STUDIES = "screws_out useful_range one_screw resonance through_resonance frequency unequal wall".split()  # noqa: SIM905
SOLVERS = ("openems", "fem")
SIGNAL, OSCILLATOR = 2.68e9, 2.63e9
LABELS = {"coupling": "coupling, dB", "directivity": "directivity, dB", "vswr": "VSWR"}


def at(case, solver=None, frequency=SIGNAL):
    """S and its bar: one solver's, or else the case's result."""
    response = next((run.response for run in case.solution.solvers if run.name == solver), case.response)
    index = np.abs(response.frequency - frequency).argmin()
    return response.s[index], response.bound[index]


def quantity(name, s, bound=0.0):
    """The value, and the two ends of its bar."""
    return np.array(evaluate(Limit(name), s, np.asarray(bound), "coupler"))


def depths(case):
    """In millimetres, one for each slit."""
    return 1e3 * np.broadcast_to(case.parameters["screw_depth"], case.parameters["slits"])


def at_depth(result, depth):
    return next(case for case in result.cases if abs(depths(case)[0] - depth) < 1e-6)


def shown(interval):
    value, low, high = interval
    if not np.isfinite(high):
        return f"at least {np.floor(low * 10) / 10:g}"
    above, below = high - value, value - low
    digits = max(int(-np.floor(np.log10(min(above, below) / 2))), 0)
    up, down = (f"{np.ceil(each * 10**digits) / 10**digits:.{digits}f}" for each in (above, below))
    return f"{value:.{digits}f} " + (
        f"+{up}/\N{MINUS SIGN}{down}" if above > 1.5 * below else f"± {max(up, down, key=float)}"
    )


def finding(intervals, least, most):
    """By the solver with the narrower bar."""
    _, low, high = min(intervals, key=lambda each: each[2] - each[1])
    return (
        "reproduced"
        if least <= low and high <= most
        else "not reproduced"
        if high < least or most < low
        else "undecided"
    )


def less(one, other):
    return one - other[[0, 2, 1]]


def opposition(case, solver):
    """The angle between the reflections of screw A alone and of screw B alone, which is its mirror image."""
    s, bound = (each.diagonal()[:2] for each in at(case, solver))
    swing = np.degrees(np.arcsin(np.minimum(bound / np.abs(s), 1))).sum()
    return np.angle(s[1] / s[0], deg=True) % 360 + np.array([0, -swing, swing])


def resonant_depth(one_screw, solver, frequency):
    """1/S31 is nearly straight in depth, and least at resonance. The bar is the extreme over the bars on S."""
    near = [at_depth(one_screw, depth) for depth in (21.5, 22.25, 23)]
    s, bound = np.array([[each[2, 0] for each in at(case, solver, frequency)] for case in near]).T
    turns = np.stack(np.meshgrid(*[np.exp(2j * np.pi * np.arange(8) / 8)] * 3), axis=-1).reshape(-1, 3)
    curves = np.polyfit([depths(case)[0] for case in near], 1 / np.vstack([s, s + bound * turns]).T, 2)
    fine = np.linspace(21, 23.5, 1251)
    found = fine[np.abs(np.vander(fine, 3) @ curves).argmin(axis=0)]
    return np.array([found[0], found.min(), found.max()])


def claims(studies):
    """Number, wording, a function from a solver to the value with its bar, and the range that the wording allows."""
    (out,), useful, alone = studies["screws_out"].cases, studies["useful_range"], studies["one_screw"]
    both = at_depth(studies["resonance"], 22.5)

    def of(name, case, frequency=SIGNAL):
        return lambda solver: quantity(name, *at(case, solver, frequency))

    def over_range(name, extreme):
        return lambda solver: extreme([of(name, case)(solver) for case in useful.cases], axis=0)

    def rise(solver):
        return less(of("coupling", out)(solver), of("coupling", at_depth(useful, 20))(solver))

    def shift(solver):
        return less(resonant_depth(alone, solver, OSCILLATOR), resonant_depth(alone, solver, SIGNAL))

    def coupled_share(solver):
        return 10 ** (-of("coupling", out)(solver)[[0, 2, 1]] / 10)

    yield 1, "screws out: coupling 0.018", coupled_share, None
    yield 2, "screws out: VSWR 1.02", of("vswr", out), None
    yield 3, "screws out: loss 0.09 dB", of("insertion_loss", out), (0.085, 0.095)
    yield 4, "coupling rises about 9 dB up to 20 mm", rise, None
    yield 5, "VSWR at most 1.2 over that range", over_range("vswr", np.max), (1, 1.2)
    yield 6, "directivity at least 20 dB over it", over_range("directivity", np.min), (20, np.inf)
    yield 7, "one screw at resonance (22.25 mm): VSWR about 3", of("vswr", at_depth(alone, 22.25)), (2.5, 3.5)
    yield 8, "both at resonance (22.5 mm): VSWR about 3", of("vswr", both), (2.5, 3.5)
    yield "", "and poor directivity, taken as under 15 dB", of("directivity", both), (-np.inf, 15)
    for number, depth in ((9, 20.5), ("", 23)):
        case = at_depth(alone, depth)
        wording = f"A alone and B alone are opposite: degrees at {depth} mm"
        yield number, wording, lambda solver, case=case: opposition(case, solver), (160, 200)
    yield 10, "at 2630 MHz, resonance moves about 0.5 mm", shift, (0.25, 0.75)
    for depth in (19, 20):
        yield (
            "",
            f"signal loss within 0.5 dB: at {depth} mm",
            of("insertion_loss", at_depth(useful, depth)),
            (0, 0.5),
        )


def depth_figure(sweep):
    figure, panels = plt.subplots(3, figsize=(7.5, 7.5), sharex=True, layout="constrained")
    along = [depths(case)[0] for case in sweep.cases]
    for colour, frequency in (("C0", SIGNAL), ("C1", OSCILLATOR)):
        solved = [
            np.array(part) for part in zip(*(at(case, None, frequency) for case in sweep.cases), strict=True)
        ]
        predicted = np.array([circuit_at(case, frequency) for case in sweep.cases])
        for panel, name in zip(panels, LABELS, strict=True):
            value, low, high = np.clip(quantity(name, *solved), -99, 99)
            label = f"{frequency / 1e6:.0f} MHz"
            bars = [value - low, high - value]
            panel.errorbar(along, value, bars, fmt="o", ms=4, color=colour, label=f"fields, {label}")
            panel.plot(along, quantity(name, predicted)[0], color=colour, lw=1, label=f"circuit, {label}")
            panel.set_ylabel(LABELS[name])
            panel.grid(alpha=0.3)
    panels[0].set_ylim(25, 0)
    panels[1].set_ylim(0, 50)
    panels[2].set_xlabel("depth of both screws, mm")
    panels[2].legend()
    figure.savefig(PUBLISHED / "minamino_depth.png", dpi=100)


def circuit_at(case, frequency=SIGNAL):
    return case.circuit.s[np.abs(case.response.frequency - frequency).argmin()]


def loci_figure(studies):
    """The admittance chart plots -S11."""
    figure, panel = plt.subplots(figsize=(6.5, 6.5))
    smith(ax=panel, draw_labels=False)
    figure.subplots_adjust(0.02, 0.02, 0.98, 0.9)
    alone = [*studies["screws_out"].cases, *studies["one_screw"].cases]
    loci = {"A alone": (alone, 0), "B alone": (alone, 1), "both": (studies["through_resonance"].cases, 0)}
    for number, (label, (cases, port)) in enumerate(loci.items()):
        points = np.array([-at(case)[0][port, port] for case in cases])
        panel.plot(points.real, points.imag, "os^"[number] + ":", lw=1, color=f"C{number}", label=label)
        for case, point in zip(cases, points, strict=True):
            if abs(point) > 0.2:
                place = {"xytext": (5, 4), "textcoords": "offset points", "fontsize": 8}
                panel.annotate(f"{depths(case)[0]:g}", (point.real, point.imag), **place)
    panel.set(xlim=(-0.65, 0.65), ylim=(-0.65, 0.65))
    figure.suptitle("Admittance at 2680 MHz, with the depth in mm")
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
    panels[0].legend()
    figure.savefig(PUBLISHED / "minamino_frequency.png", dpi=100)


def brass_guide_loss(a=0.08, b=0.04):
    """In dB a metre, of TE10 at the signal's frequency."""
    resistance, cutoff = np.sqrt(np.pi * SIGNAL * MU0 / METALS["brass"].conductivity), C0 / (2 * a * SIGNAL)
    return 20 / np.log(10) * resistance * (1 + 2 * b / a * cutoff**2) / (ETA0 * b * np.sqrt(1 - cutoff**2))


def page(studies):
    rows = []
    for number, wording, value, allowed in claims(studies):
        found = [value(solver) for solver in SOLVERS]
        rows.append((number, wording, *map(shown, found), finding(found, *allowed) if allowed else "fitted"))
    s, _ = at(studies["screws_out"].cases[0], "fem")
    sweep = studies["through_resonance"]
    environment = Environment(loader=FileSystemLoader(DOCS), undefined=StrictUndefined, trim_blocks=True)
    return environment.get_template("minamino.md.j2").render(
        studies=studies,
        claims=rows,
        metal_loss=-10 * np.log10((np.abs(s[:, 0]) ** 2).sum()),
        guide_loss=brass_guide_loss(),
        widest_bar=max(case.uncertainty for case in sweep.cases),
        circuit_errors={
            n: np.abs(circuit_at(case := at_depth(sweep, n)) - at(case)[0]).max() for n in (0, 18, 20, 22)
        },
        equal=[at_depth(studies["useful_range"], depth) for depth in (14, 18, 20)],
        value=lambda name, case: shown(quantity(name, *at(case))),
        pair=lambda case: " and ".join(f"{depth:g}" for depth in depths(case)),
    )


if __name__ == "__main__":
    results = emverify.run(
        [DOCS.parent / "configs" / "minamino" / f"{name}.yaml" for name in STUDIES], *sys.argv[1:]
    )
    if unsettled := [result.name for result in results if result.verdict != "pass"]:
        sys.exit(f"Not every case is settled in {', '.join(unsettled)}. See the reports.")
    studies = dict(zip(STUDIES, results, strict=True))
    depth_figure(studies["through_resonance"])
    loci_figure(studies)
    frequency_figure(studies["frequency"])
    (DOCS / "minamino.md").write_text(page(studies) + "\n")
