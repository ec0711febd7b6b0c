"""Small files for `check`, written without the code under test."""

import numpy as np
import skrf

GHZ = np.linspace(1, 2, 11)


def scikit_rf_reading(path):
    """As text: `skrf.Network(path)` would first try to unpickle the file."""
    network = skrf.Network()
    network.read_touchstone(str(path))
    return network


def coupler(ghz=GHZ):
    """S of a lossy 10 dB coupler with 25 dB of directivity and a return loss of 26 dB, 28 dB at port 2."""
    decibels = [[26, 1, 10, 35], [1, 28, 36, 10], [10, 36, 27, 1], [35, 10, 1, 29]]
    degrees = [[0, -90, 0, 20], [-90, 10, 20, 0], [0, 20, 30, -90], [20, 0, -90, 40]]
    turn = np.exp(-0.7j * np.asarray(ghz))[:, None, None]
    return 10 ** (-np.array(decibels) / 20) * np.exp(1j * np.radians(degrees)) * turn


def of_ports(s, *ports):
    index = np.array(ports) - 1
    return s[:, index[:, None], index].copy()


def touchstone(s, ghz=GHZ, header="", form="RI", options="R 50", below=None):
    """`below` gives a comment for each point, from its frequency."""
    lines = [*(f"!{line}" for line in header.splitlines()), f"# GHz S {form} {options}"]
    for frequency, matrix in zip(ghz, np.asarray(s, dtype=complex), strict=True):
        rows = [matrix.T.ravel()] if len(matrix) == 2 else matrix
        text = "\n ".join(" ".join(pair(value, form) for value in row) for row in rows)
        lines += [f"{frequency:.12g} {text}", *([below(frequency)] if below else [])]
    return "\n".join(lines) + "\n"


def pair(value, form="RI", between=" "):
    if form == "RI":
        return f"{value.real:.12g}{between}{value.imag:.12g}"
    size = abs(value) if form == "MA" else 20 * np.log10(abs(value)) if value else -np.inf
    return f"{size:.12g}{between}{np.angle(value, deg=True):.12g}"


def limits(*each):
    return "limits:\n" + "".join(f"- {{quantity: {limit}}}\n" for limit in each)


def values(result):
    return [each.value for each in result.cases[0].checks]


def verdicts(result):
    return [each.verdict for each in result.cases[0].checks]


def notes(result):
    return "\n".join(result.cases[0].notes)
