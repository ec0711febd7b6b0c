"""Reference impedances that a file gives in its comments, where the option line cannot or does not."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emverify.analysis.response import Waves
from emverify.analysis.touchstone.comments import plain_comments
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.analysis.touchstone.lines import FileLine, is_number, to_numbers
from emverify.geometry.arrays import ComplexArray
from emverify.geometry.constants import C0

USUAL_IMPEDANCE = 50.0
SAME_IMPEDANCE = 0.01  # relative: impedances this close reflect less than -46 dB
HIGHEST_LINE = 150.0  # ohms; few TEM lines have a higher impedance, and few waveguide modes a lower one
_WAVES: tuple[Waves, ...] = ("power", "pseudo")
_OHMS = r"(\d{1,9}(?:\.\d*)?(?:e[+-]?\d{1,3})?)"
_PORT_Z = re.compile(rf"port ?(\d{{1,3}}) ?: ?{_OHMS}(?: ?([+-]) ?j ?(-?){_OHMS})?")
_STATED = re.compile(
    rf"(?:(?:reference|system|port|ref\.?) (?:impedance|z0|zo)|z0|zref|impedance)(?: ?\(ohms?\))?[ :=,;]+{_OHMS}"
    r"(?: ?(?:ohms?|\N{GREEK SMALL LETTER OMEGA}))?[ .,;]*"
)
_MENTIONED = re.compile(
    r"(?:(?:port ?\[?\d*\]?|reference|system|ref\.?)[ :]+(?:impedances?|resistance|z0|zo|zref)"
    r"|^portz|port ?\d+(?= ?: ?[\d.]+ ?[+-] ?j)|normali[sz]ed to|referenced to)"
    rf"(?: is| are)?[ :=]+{_OHMS}(?![\d.]| ?[kmg]?hz)"
)


def apply_impedance_comments(
    sweep: FileSweep, header: Sequence[FileLine], comments: Sequence[FileLine]
) -> FileSweep:
    """The sweep with the reference impedances that its writer put in comments, which overrule the option line."""
    header = plain_comments(header)
    comment_text = "\n".join(line.text for line in header)
    if "power-normalised waveguide modes" in comment_text:  # emverify's own
        return replace(sweep, impedance=None)
    given = _per_point(sweep, comments)
    given = _per_port(header, sweep.ports) if given is None else given
    if given is None:
        return (
            replace(sweep, impedance=None)
            if "data is not renormalized" in comment_text
            else _warn_of_other_impedance(sweep, header)
        )
    expected = sweep.impedance if sweep.impedance is not None and sweep.impedance.size else USUAL_IMPEDANCE
    is_hidden = not np.allclose(given, expected, rtol=SAME_IMPEDANCE, atol=0)
    if is_hidden and _are_guide_modes(sweep, given, comments):
        return replace(sweep, impedance=None)
    waves = next(
        (each for each in _WAVES if f"s-parameter uses the {each} definition" in comment_text), sweep.waves
    )
    return replace(sweep, impedance=given, waves=waves, is_impedance_hidden=is_hidden)


def stated_impedance(header: Sequence[FileLine]) -> tuple[FileLine, float] | None:
    """One impedance for all ports, from a remark such as "Reference impedance: 75 ohm"."""
    for line in plain_comments(header):
        if line.text == "variables:":  # HFSS lists the design's own below this, and one may be called z0
            break
        if (match := _STATED.fullmatch(line.text)) and 1e-9 < float(match[1]) < 1e9:
            return line, float(match[1])
    return None


def _warn_of_other_impedance(sweep: FileSweep, header: Sequence[FileLine]) -> FileSweep:
    """A remark in free words does not overrule the option line: it may be about the part, or out of date."""
    z0, stated = sweep.z0, stated_impedance(header)
    remarks = [(line, float(ohms)) for line in header for ohms in _MENTIONED.findall(line.text)]
    for line, ohms in [stated, *remarks] if stated else remarks:
        if z0 and ohms > 1 and not np.isclose(z0, ohms, rtol=SAME_IMPEDANCE).any():
            return sweep.with_warning(
                f"{line.place}: a comment gives an impedance of {ohms:g} ohm, but the values "
                f"are read at {z0[0]:g} ohm. If the comment is right, give that impedance in the option line."
            )
    return sweep


def _blocks(comments: Sequence[FileLine], title: str) -> list[tuple[FileLine, list[float]]]:
    """The numbers after each comment that starts with `title`, and on its continuation lines."""
    blocks: list[tuple[FileLine, list[float]]] = []
    is_open = False
    for line in comments:
        starts = line.text.startswith(title)
        if not (starts or is_open):
            continue
        words = line.text.removeprefix(title).lstrip("!:= \t").partition("!")[0].split()
        is_open = bool(words) and all(is_number(word) or "nan" in word for word in words)
        if is_open:
            if starts:
                blocks.append((line, []))
            blocks[-1][1].extend(to_numbers(line, words, decimal_comma=True))
    return blocks


def _port_values(numbers: list[float], ports: int) -> ComplexArray | None:
    """Real and imaginary parts for each port, or a whole matrix of them whose diagonal is the ports'."""
    if len(numbers) not in (2 * ports, 2 * ports**2):
        return None
    values = np.array(numbers).view(complex)
    return values if len(values) == ports else values[:: ports + 1]


def _per_point(sweep: FileSweep, comments: Sequence[FileLine]) -> ComplexArray | None:
    """HFSS and scikit-rf write "! Port Impedance" below each point."""
    blocks = [block for block in _blocks(comments, "port impedance") if len(block[1]) > 1]
    rows = []
    for line, numbers in blocks:
        if (values := _port_values(numbers, sweep.ports)) is None:
            raise line.error(
                f"this comment has {len(numbers)} numbers, but the impedances of {sweep.ports} ports take "
                f"{2 * sweep.ports}. Export the file again."
            )
        rows.append(values)
    if not rows:
        return None
    if len(rows) not in (1, len(sweep.s)):
        raise blocks[-1][0].error(
            f"port impedances are given {len(rows)} times for {len(sweep.s)} frequencies. The file was cut "
            "short or edited: export it again."
        )
    return np.array(rows)


def _per_port(header: Sequence[FileLine], ports: int) -> ComplexArray | None:
    """Keysight's "!PortZ Port1:75+j0", and Sonnet's "TERM" (R and X for each port) or "FTERM" (R, X, L and C)."""
    found: dict[int, complex] = {}
    is_open = False
    for line in header:
        is_open = line.text.startswith("portz") or (is_open and bool(_PORT_Z.match(line.text)))
        for port, real, sign, minus, imaginary in _PORT_Z.findall(line.text) if is_open else ():
            found[int(port)] = complex(float(real), (-1) ** (sign + minus).count("-") * float(imaginary or 0))
    if len(found) == ports or len(set(found.values())) == 1:
        return np.resize(np.array([found[port] for port in sorted(found)]), (1, ports))
    bare = [line._replace(text=line.text.lstrip("< ")) for line in header]
    for line, numbers in (*_blocks(bare, "term"), *_blocks(bare, "fterm")):
        if len(numbers) in (2 * ports, 4 * ports):
            terms = np.reshape(numbers, (ports, -1))
            if terms[:, 2:].any():
                raise line.error(
                    "the ports end in an inductance or a capacitance. Export the file at 50 ohm."
                )
            return np.array([terms[:, 0] + 1j * terms[:, 1]])
    return None


def _are_guide_modes(sweep: FileSweep, impedance: ComplexArray, comments: Sequence[FileLine]) -> bool:
    """Whether the ports are waveguide modes: a phase velocity above c, or a high impedance that falls with f."""
    if (impedance.real <= 0).all(axis=0).any():  # below cut-off throughout
        return True
    if len(impedance) > 1 and (impedance == impedance[0]).all():
        return False
    top = int(sweep.frequency.argmax())
    gammas = _blocks(comments, "gamma")
    gamma = _port_values(gammas[top][1], sweep.ports) if len(gammas) == len(sweep.s) else None
    free = 2 * np.pi * sweep.frequency[top] / C0
    if gamma is not None and ((gamma.imag > np.abs(gamma.real)) & (gamma.imag < 0.98 * free)).any():
        return True
    ohms = np.abs(np.broadcast_to(impedance, sweep.s.shape[:2]))
    return bool(((ohms[top] > HIGHEST_LINE) & (ohms[sweep.frequency.argmin()] > 1.02 * ohms[top])).any())
