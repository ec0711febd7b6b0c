"""A program written against release 0.1.0 (commit 70d7460). Nothing in this folder is updated when code moves.

Each function in `OBSERVATIONS` uses one part of the release and returns what it saw. `freeze.py` stored what the
release itself gave, and the tests hold today's code against that.
"""

import dataclasses
import functools
import hashlib
import inspect
import pkgutil
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import emverify

HERE = Path(__file__).parent
STUDIES, SHIPPED, RESULTS = HERE / "studies", HERE / "shipped", HERE / "results"
DEVICE = SHIPPED / "waveguide_iris.py"
DEVICES = str(DEVICE)

# Every name in the manual, the example device, the shipped Slurm profile (which users copy) or an `__all__`.
NAMES = {
    "": "CaseResult EmverifyError InputError Study StudyResult check_touchstone design_study load_study model "
    "parse_study run tune __version__",
    ".analysis.circuits.four_ports": "combine_halves ideal_coupler ideal_magic_t",
    ".analysis.circuits.numerics": "NoSuchGeometry",
    ".analysis.circuits.screws": "Screw fit_screw fit_slit screw_coupler_s",
    ".analysis.circuits.striplines": "edge_impedances edge_validity horizontal_impedances horizontal_validity "
    "strip_impedance strip_validity vertical_impedances vertical_validity",
    ".analysis.circuits.synthesis": "branch_impedances edge_dimensions horizontal_dimensions mode_impedances "
    "offset_strip_width strip_width upright_strip_width vertical_dimensions",
    ".analysis.circuits.tem_lines": "branch_line_s coupled_lines_s line_s",
    ".analysis.circuits.two_ports": "line scattering series shunt",
    ".analysis.circuits.waveguides": "guide_wavelength slit_coupler_s slit_excess slit_reactances slit_validity "
    "slit_width_for waveguide_s",
    ".analysis.response": "Circuit",
    ".arrays": "ComplexArray FloatArray",
    ".catalogue": "devices",
    ".cli": "main",
    ".device": "Band Device Dimension Parameter Values",
    ".errors": "ParameterError",
    ".geometry.constants": "C0",
    ".geometry.model": "Box Box.mirrored Box.spanning LinePort Material Model Rod WaveguidePort",
    ".outputs": "StoredResult read_result read_summary retire versions write_results",
    ".reading": "build_case load_study parse_study resolved_text value_at with_parameters",
    ".report": "render_index render_report",
    ".tuning": "tune",
    ".workflow.session": "Session",  # what `tuning.tune` takes
    ".workflow.slurm": "keeps_accounts",
}


def signature(name):
    """As it would be typed in a `def`, without annotations. None for a constant or an alias."""
    value = pkgutil.resolve_name(name)
    if not (inspect.isfunction(value) or (isinstance(value, type) and inspect.isfunction(value.__init__))):
        return None
    words = []
    for each in inspect.signature(value).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        is_plain = isinstance(each.default, str | int | float | tuple | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if is_plain else "=..."
        words.append(f"{stars}{each.name}{default}")
    return words


def signatures(public=NAMES):
    names = (f"emverify{module}:{name}" for module, names in public.items() for name in names.split())
    return {name: signature(name) for name in names}


def attributes(value, names):
    return {name: getattr(value, name) for name in names.split()}


def plain(value):
    """As JSON holds it."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if dataclasses.is_dataclass(value):
        return plain(dataclasses.asdict(value))
    if hasattr(value, "items"):
        return {key: plain(each) for key, each in value.items()}
    return value


def closed_forms():
    from emverify.analysis.circuits import (
        four_ports,
        screws,
        striplines,
        synthesis,
        tem_lines,
        two_ports,
        waveguides,
    )
    from emverify.geometry.model import Material

    f, a, fill = np.array([2.68e9]), 0.08, Material(eps_r=2.6, loss_tangent=0.001)
    ze, zo = synthesis.mode_impedances(10)
    tight = synthesis.mode_impedances(3, z0=50)
    half = two_ports.scattering(two_ports.series(np.array([0.2j])) @ two_ports.shunt(np.array([0.5j])))
    line = two_ports.scattering(two_ports.line(1.2, np.array([0.7j])))
    screw = screws.Screw(strength=0.058, resonance=0.2)

    def slits(*depths, **more):
        return screws.screw_coupler_s(
            f, a=a, slit_width=0.029, pitch=0.039, depths=depths, screw=screw, **more
        )

    bare = slits(0.0)[0]
    fitted = screws.fit_screw(2.68e9, a, bare, {depth: slits(depth)[0] for depth in (0.008, 0.014, 0.018)})
    validities = [
        striplines.strip_validity(0.1, t=0.1),
        striplines.edge_validity(0.6, 0.05, t=0.01),
        striplines.horizontal_validity(0.6, 0.1, t=0.01),
        striplines.vertical_validity(0.1, 0.3),
        waveguides.slit_validity(2.68e9, a, 0.015, wall=0.0, screws=False),
    ]
    return {
        "mode_impedances": (ze, zo),
        "branch_impedances": synthesis.branch_impedances(3.01),
        "strip_width": synthesis.strip_width(50, eps_r=2.6, t=0.01),
        "offset_strip_width": synthesis.offset_strip_width(50, 0.05, eps_r=2.6),
        "upright_strip_width": synthesis.upright_strip_width(50, eps_r=2.6),
        "edge_dimensions": synthesis.edge_dimensions(ze, zo, eps_r=2.6),
        "horizontal_dimensions": synthesis.horizontal_dimensions(*tight, eps_r=2.6),
        "vertical_dimensions": synthesis.vertical_dimensions(*tight, eps_r=2.6),
        "strip_impedance": striplines.strip_impedance(0.7, eps_r=2.6, t=0.01),
        "edge_impedances": striplines.edge_impedances(0.6, 0.2, eps_r=2.6, t=0.01),
        "horizontal_impedances": striplines.horizontal_impedances(0.6, 0.1, eps_r=2.6),
        "vertical_impedances": striplines.vertical_impedances(0.4, 0.1, eps_r=2.6),
        "is_outside": [bool(each.outside) for each in validities],
        "line_s": tem_lines.line_s(f, 60.0, 0.01, fill),
        "coupled_lines_s": tem_lines.coupled_lines_s(f, ze, zo, 0.017, fill)[0, 0],
        "branch_line_s": tem_lines.branch_line_s(
            f, series_impedance=35.0, series_length=0.017, shunt_impedance=50.0, shunt_length=0.018, fill=fill
        )[0, 0],
        "combine_halves": four_ports.combine_halves(half, line, backward=True)[0, 0],
        "ideal_coupler": four_ports.ideal_coupler(10, leads=True)[0],
        "ideal_magic_t": four_ports.ideal_magic_t()[0],
        "guide_wavelength": waveguides.guide_wavelength(f, a),
        "waveguide_s": waveguides.waveguide_s(f, a, 0.03),
        "slit_reactances": waveguides.slit_reactances(f, a, 0.015),
        "slit_coupler_s": waveguides.slit_coupler_s(f, a=a, slit_width=0.015, pitch=0.039)[0, 0],
        "slit_excess": waveguides.slit_excess(2.68e9, a, 0.015, wall=0.001),
        "slit_width_for": waveguides.slit_width_for(25, 2.68e9, a=a, pitch=0.039, slits=2),
        "screw_coupler_s": slits(0.012, 0.020, reactances=screws.fit_slit(bare))[0, 0],
        "fit_screw": [round(fitted.strength, 4), round(fitted.resonance, 4)],
    }


def devices():
    from emverify.catalogue import devices

    return {
        name: {
            "roles": device.roles,
            "parameters": {each.name: each.kind for each in device.parameters},
            "defaults": {each.name: each.default for each in device.parameters if each.default is not None},
            "choices": {each.name: dict.fromkeys(each.choices) for each in device.parameters if each.choices},
        }
        for name, device in devices().items()
    }


def study_settings(study):
    """Its settings, the names of all its cases, and the last case in full."""
    last = study.cases[-1]
    fields = "quantity min max at band port source fitted note"
    return attributes(
        study, "name band accuracy budget symmetry tune tolerances ports z0 measurement_uncertainty notes"
    ) | {
        "device": study.device and study.device.name,
        "cases": " ".join(f"{case.name}:{len(case.limits)}" for case in study.cases),
        "parameters": last.parameters,
        "limits": [list(attributes(limit, fields).values()) for limit in last.limits + last.published],
    }


def studies():
    """Those that shipped, and ours, which have every key of the manual between them."""
    files = sorted(file for folder in (STUDIES, SHIPPED) for file in folder.rglob("*.yaml"))
    return {
        file.relative_to(HERE).as_posix(): study_settings(emverify.load_study(file, need_device=False))
        for file in files
        if "profiles" not in file.relative_to(HERE).parts
    }


def designs():
    board = {"f0": "2.68 GHz", "eps_r": 2.6, "b": "3.2 mm", "z0": "50 ohm", "loss_tangent": 0.001}
    wishes = {
        "branch_line": board | {"coupling": "3 dB", "thickness": "17 um"},
        "edge_coupler": board | {"coupling": "15 dB", "feed": "ideal"},
        "broadside_coupler": board | {"coupling": "3 dB", "orientation": "vertical", "feed": "bends"},
        "slit_coupler": {"coupling": "20 dB", "f0": "10 GHz", "guide": "WR-90", "wall": "1 mm"}
        | {"slits": 3, "pitch": "10 mm"},
    }
    texts = {device: emverify.design_study(device, name="mine", **wish) for device, wish in wishes.items()}
    return {
        device: emverify.parse_study(text, "mine.yaml").cases[0].parameters for device, text in texts.items()
    }


def variations():
    from emverify import reading

    study = reading.load_study(STUDIES / "every_key.yaml")
    moved = reading.build_case(study, {"screw_depth[2]": 0.005}, study.cases[0])
    return {
        "value_at": reading.value_at(moved.parameters, "screw_depth[2]"),
        "with_parameters": study_settings(
            reading.parse_study(reading.with_parameters(study, {"pitch": 0.04}), "a.yaml")
        ),
        "resolved_text": study_settings(reading.parse_study(reading.resolved_text(study), "a.yaml")),
    }


def solids():
    from emverify.geometry.model import Box, LinePort, Material, Model, Rod

    cavity = Box((0.005, -0.001, -0.01), (-0.005, 0.001, 0.01))
    strip = Box((-0.001, 0, -0.01), (0.001, 0, 0.01))
    rod = Rod(0.003, 0.0, ((-0.001, 0.0005), (0.001, 0.0002)))
    ports = [LinePort(cavity.spanning(2, z, z), z, strip.spanning(2, z, z), 75.0) for z in (-0.01, 0.01)]
    model = Model((cavity,), (strip, rod), tuple(ports), fill=Material(2.2, 0.001))
    return {
        "cavity": attributes(model.cavities[0], "low high"),
        "rod": attributes(model.metal[1], "x z profile"),
        "port": attributes(model.ports[1], "reference z0") | attributes(model.ports[1].conductor, "low"),
        "fill": attributes(model.fill, "eps_r loss_tangent"),
    }


def quantities():
    with tempfile.TemporaryDirectory() as out:
        (case,) = emverify.model(STUDIES / "every_quantity.yaml", out).cases
    return {check.limit.quantity: attributes(check, "verdict value margin") for check in case.checks}


@functools.cache
def typed(*words):
    command = [sys.executable, "-m", "emverify", *words]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def flags(text):
    return dict.fromkeys(re.findall(r"(?<!\S)--?[a-z][\w-]*", text.partition("Options:")[2]))


def commands():
    """Each command with the flags in its help, and the examples by name."""

    names = ("run", "check", "model", "design", "tune", "doctor", "cache", "example")
    return {
        "flags": {name: flags(typed(name, "--help")) for name in names} | {"": flags(typed("-h"))},
        "examples": dict.fromkeys(typed("example").split()),
    }


def example_device():
    """A guard on the test itself: the copy must stay as it shipped, old imports and all."""
    return {"sha256": hashlib.sha256(DEVICE.read_bytes()).hexdigest()}


OBSERVATIONS = (
    closed_forms,
    devices,
    studies,
    designs,
    variations,
    solids,
    quantities,
    commands,
    example_device,
)
