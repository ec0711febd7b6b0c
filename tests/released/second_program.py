"""A program written against the second release (commit bdf816f), using what that added to the first.

Nothing in this folder is updated when code moves. `freeze.py second` stored what the release itself gave.
"""

import dataclasses
import json
import tempfile

import numpy as np
import released_program as first
from released_program import attributes, typed

import emverify

HERE = first.HERE / "second"
STUDIES, SHIPPED, RESULTS = HERE / "studies", HERE / "shipped", HERE / "results"
DEVICES = f"{SHIPPED / 'waveguide_iris.py'}:{SHIPPED / 'stub.py'}"
# What wrote `RESULTS`.
COMMANDS = (
    "run post.yaml cad.yaml board.yaml --cores 1",
    "model screws.yaml --strict",
    "check results/post/cases/nominal/sparams.s2p --study measured.yaml",
)

# Every name in the manual or an `__all__`. Names of the first release come again if they gained arguments.
NAMES = {
    "": "Band Body Box Box.mirrored Box.spanning CaseResult Circuit ComplexArray Cone Device Dimension "
    "EmverifyError FloatArray InputError LinePort Material Model Parameter ParameterError Prism Rod Study "
    "StudyResult Values WaveguidePort check_touchstone design_study export load_study model parse_study run tune",
    ".analysis.circuits.cross_section": "statics",
    ".analysis.circuits.slit_row": "SlitRow SlitRow.resonant_depth SlitRow.s",
    **{module: names for module, names in first.NAMES.items() if module.startswith(".analysis.circuits")},
    ".analysis.measured": "interpolate renormalise select_ports",
    ".analysis.touchstone": "Sweep parse_touchstone read_sweeps",
    ".arrays": "BoolArray ComplexArray FloatArray IntArray",
    ".catalogue": "devices find_device",
    ".commands.check": "check",
    ".commands.tune": "tune",
    ".errors": "EmverifyError InputError ParameterError PlacedError SolverError",
    ".geometry.cad": "dxf_warnings read_dxf read_step",
    ".geometry.model": "Box LinePort Material Model Point Port Rod Solid WaveguidePort snap",
    ".geometry.parts": "PortFace part_model simplified",
    ".study": "DEFAULT_ACCURACY DEFAULT_BUDGET SOLVER_CHOICES STUDY_FORMAT Case Range Study Tolerance",
    ".study.reading": first.NAMES[".reading"],
    **{module: first.NAMES[module] for module in (".outputs", ".reading", ".report", ".tuning")},
}


def signatures():
    return first.signatures(NAMES)


def commands():
    names = ("run", "check", "model", "design", "tune", "export", "doctor", "cache", "example", "schema")
    return {
        "flags": {name: first.flags(typed(name, "--help")) for name in names},
        "examples": dict.fromkeys(line.split()[0] for line in typed("example").splitlines() if line),
    }


def study_keys():
    """Every key and every fixed choice anywhere in the schema."""
    found = {"keys": {}, "choices": {}}

    def visit(value):
        if isinstance(value, dict):
            found["keys"] |= dict.fromkeys(value.get("properties", ()))
            found["choices"] |= dict.fromkeys(map(str, value.get("enum", ())))
            value = list(value.values())
        for each in value if isinstance(value, list) else ():
            visit(each)

    visit(json.loads(typed("schema")))
    return found


def devices():
    return first.devices()


def studies():
    def seen(study):
        ports = study.cases[-1].model.ports if study.device else ()
        return first.study_settings(study) | {
            **attributes(study, "solver power files"),
            "metal": study.metal and attributes(study.metal, "conductivity roughness"),
            "references": [port.reference for port in ports],
        }

    files = sorted(file for folder in (STUDIES, SHIPPED) for file in folder.rglob("*.yaml"))
    return {
        file.relative_to(HERE).as_posix(): seen(emverify.load_study(file, need_device=False))
        for file in files
    }


def designs():
    wishes = {
        "branch_line": {"coupling": "3 dB", "f0": "2.68 GHz", "eps_r": 3.5, "microstrip": "0.8 mm"},
        "slit_coupler": {"coupling": "17 to 8 dB", "f0": "2.68 GHz", "a": "80 mm", "b": "40 mm"}
        | {"wall": "2 mm", "screw_diameter": "3 mm"},
    }
    texts = {device: emverify.design_study(device, **wish) for device, wish in wishes.items()}
    return {
        device: emverify.parse_study(text, "mine.yaml").cases[0].parameters for device, text in texts.items()
    }


def closed_forms():
    from emverify.analysis.circuits.slit_row import SlitRow

    row = SlitRow(a=0.08, b=0.04, wall=0.002, slit_width=0.029, pitch=0.039, screw_diameter=0.003)
    return {"s": row.s(np.array([2.68e9]), (0.01, 0.014))[0, 0], "resonant_depth": row.resonant_depth(2.68e9)}


def _part(model):
    return {
        "cavities": [attributes(box, "low high") for box in model.cavities],
        "metal": [type(solid).__name__ for solid in model.metal],
        "fill": attributes(model.fill, "eps_r loss_tangent"),
        "bodies": [
            [type(body.solid).__name__, body.material and body.material.eps_r] for body in model.bodies
        ],
        "ports": [[type(port).__name__, port.reference] for port in model.ports],
    }


def models():
    """A Model is built, copied with changes, stored and read back, with and without `bodies`."""
    from emverify import Body, Box, Cone, Material, Model, Prism, Rod, WaveguidePort

    guide = Box((-0.01143, 0, -0.02), (0.01143, 0.01016, 0.02))
    ports = [WaveguidePort(guide.spanning(2, z, z), z / 2, e_axis=1) for z in (-0.02, 0.02)]
    block, rod = Box((0.005, 0, -0.001), (0.01143, 0.01016, 0.001)), Rod(0, 0, ((0, 0.001), (0.003, 0.001)))
    cone = Cone(start=(0, 0, 0.01), stop=(0, 0.004, 0.01), radii=(0.002, 0.001))
    prism = Prism(axis=1, low=0, high=0.002, outline=((-0.003, -0.012), (0.003, -0.012), (0, -0.008)))
    plain = Model([guide], [block, rod], ports, Material(1.5))
    mixed = Model([guide], [block], ports, Material(), [Body(cone), Body(prism, material=Material(2.1))])
    copies = {
        "plain": plain,
        "mixed": mixed,
        "only bodies": Model((), (), ports, bodies=[Body(guide, Material()), Body(cone)]),
        "new fill": dataclasses.replace(plain, fill=Material(2.0)),
        "new metal": dataclasses.replace(mixed, metal=(*mixed.metal, rod)),
        "new cavities": dataclasses.replace(
            plain, cavities=(guide, guide.spanning(0, 0, 0.02).spanning(2, 0, 0.01))
        ),
        "new bodies": dataclasses.replace(plain, bodies=(Body(cone),)),
        "new ports": dataclasses.replace(mixed, ports=ports[:1]),
    }
    stored = {name: json.loads(json.dumps(model.to_dict())) for name, model in copies.items()}
    return {
        "attributes": {name: _part(model) for name, model in copies.items()},
        "stored": stored,
        "read back": {name: Model.from_dict(stored[name]) == model for name, model in copies.items()},
        "cone": attributes(mixed.bodies[0].solid, "start stop radii"),
        "prism": attributes(mixed.bodies[1].solid, "axis low high outline"),
    }


def described_parts():
    from emverify import Body, Box, Material, Model
    from emverify.geometry.parts import PortFace, part_model, simplified

    guide, post = Box((-0.01, 0, -0.02), (0.01, 0.01, 0.02)), Box((-0.001, 0, -0.001), (0.001, 0.003, 0.001))
    faces = [PortFace(guide.spanning(2, z, z), z, e_axis=1) for z in (-0.02, 0.02)]
    model = part_model({"guide": [Body(guide, Material())], "post": [Body(post)]}, faces)
    bodies = Model((), (), model.ports, bodies=[Body(guide, Material()), Body(post)])
    return {"part_model": _part(model), "simplified": _part(simplified(bodies))}


def exports():
    with tempfile.TemporaryDirectory() as out:
        made = {name: emverify.export(STUDIES / f"{name}.yaml", out) for name in ("post", "board")}
    return {
        name: {
            "folder": each.folder.name,
            "files": {case: dict.fromkeys(file.name for file in files) for case, files in each.files.items()},
            "warnings": each.warnings,
        }
        for name, each in made.items()
    }


OBSERVATIONS = (
    commands,
    study_keys,
    devices,
    studies,
    designs,
    closed_forms,
    models,
    described_parts,
    exports,
)
