"""Solve configs/striplines/ and write the charts and tables that docs/striplines.md shows.

python docs/make_stripline_charts.py [OUT]
"""

import contextlib
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import emverify
from emverify.analysis.circuits import striplines, synthesis
from emverify.analysis.circuits.numerics import NoSuchGeometry

CHECKOUT = Path(__file__).parents[1]
PUBLISHED = CHECKOUT / "results" / "published"
STUDIES = [
    "striplines/broadside_table",
    "striplines/vertical_strips",
    "striplines/thin_branch_line",
    "validation/impedance_vertical",
]


def solved(case):
    """w, s, and Ze and Zo from the fields."""
    values = case.parameters
    return (
        values["width"] / values["b"],
        values["gap"] / values["b"],
        *(z.value for z in case.solution.impedances),
    )


def coupling(ze, zo):
    return -20 * np.log10((ze - zo) / (ze + zo))


def horizontal_chart(table):
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for colour, eps_r in zip(("C0", "C1", "C2"), (2.6, 4, 10), strict=True):
        curve = []
        for decibels in np.linspace(1, 10, 91):
            with contextlib.suppress(NoSuchGeometry):
                curve.append(
                    (decibels, *synthesis.horizontal_dimensions(*synthesis.mode_impedances(decibels), eps_r))
                )
        marks = np.array([solved(case) for case in table.cases if case.parameters["eps_r"] == eps_r])
        for number, panel in enumerate(panels):
            panel.plot(*np.array(curve)[:, [0, number + 1]].T, color=colour, label=f"eps_r {eps_r}")
            panel.plot(coupling(*marks[:, 2:].T), marks[:, number], "o", color=colour, mfc="none")
    for panel, name in zip(panels, ("W/b", "S/b"), strict=True):
        panel.set(xlabel="coupling, dB", ylabel=name, ylim=(0, None))
        panel.grid(alpha=0.3)
    panels[1].legend()
    figure.suptitle("Horizontal strips for 50 ohm: formula (lines), and the coupling in the fields (circles)")
    figure.savefig(PUBLISHED / "horizontal_strips.png", dpi=100)


def vertical_chart(rows):
    figure, panel = plt.subplots(figsize=(7, 4.2), layout="constrained")
    widths = np.linspace(0.05, 0.85, 81)
    for number, gap in enumerate((0.02, 0.1, 0.25, 0.5)):
        even, odd = np.array([striplines.vertical_impedances(w, gap) for w in widths]).T
        panel.plot(widths, even, color=f"C{number}", label=f"S/b {gap}")
        panel.plot(widths, odd, "--", color=f"C{number}")
        for case in rows.cases:
            w, s, *impedances = solved(case)
            if np.isclose(s, gap):
                panel.plot(
                    [w, w],
                    np.array(impedances) * case.parameters["eps_r"] ** 0.5,
                    "o",
                    color=f"C{number}",
                    mfc="none",
                )
    panel.set(
        xlabel="W/b",
        ylabel="impedance in air, ohm",
        ylim=(0, 400),
        title="Vertical strips: Ze (solid), Zo (dashed), fields (circles)",
    )
    panel.grid(alpha=0.3)
    panel.legend()
    figure.savefig(PUBLISHED / "vertical_strips.png", dpi=100)


def coupler_rows(result):
    yield "| eps_r | designed for | W/b | S/b | coupling | sqrt(Ze Zo) |\n" + "| --- " * 6 + "|"
    for case in result.cases:
        w, s, ze, zo = solved(case)
        doubt = max(z.uncertainty / z.value for z in case.solution.impedances)
        yield (
            f"| {case.parameters['eps_r']:g} | {case.parameters['coupling']:g} dB | {w:.3f} | {s:.3f} "
            f"| {coupling(ze, zo):.2f} dB | {(ze * zo) ** 0.5:.2f} ± {doubt * (ze * zo) ** 0.5:.2f} ohm |"
        )


def branch_line_rows(result):
    yield "| b | split | largest \\|S - ideal\\| | coupling | return loss |\n" + "| --- " * 5 + "|"
    for case in result.cases:
        at = np.abs(case.response.frequency - case.parameters["f0"]).argmin()
        s, losses = case.response.s[at], -20 * np.log10(np.abs(case.response.s[at, :, 0]))
        yield (
            f"| {case.parameters['b'] * 1e3:g} mm | {case.parameters['coupling']:.3g} dB "
            f"| {np.abs(s - case.circuit.s[at]).max():.3f} ± {case.response.bound[at].max():.3f} "
            f"| {losses[2]:.2f} dB | {losses[0]:.1f} dB |"
        )


def write_tables(table, vertical, branch_lines):
    sections = {
        "Horizontal broadside strips": coupler_rows(table),
        "Vertical broadside strips": coupler_rows(vertical),
        "Branch lines, at 2.68 GHz": branch_line_rows(branch_lines),
    }
    lines = [
        "# Stripline designs in the fields\n",
        "Written by `docs/make_stripline_charts.py`. [docs/striplines.md](../../docs/striplines.md) explains it.",
    ]
    for heading, rows in sections.items():
        lines += [f"\n## {heading}\n", *rows]
    (PUBLISHED / "striplines.md").write_text("\n".join([*lines, ""]), "utf-8")


if __name__ == "__main__":
    files = [CHECKOUT / "configs" / f"{name}.yaml" for name in STUDIES]
    table, vertical, branch_lines, rows = emverify.run(files, *sys.argv[1:], progress=True)
    horizontal_chart(table)
    vertical_chart(rows)
    write_tables(table, vertical, branch_lines)
