"""A study that reads the exported STEP files back as a `part`, so that the files themselves can be verified."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import yaml

from emverify.device import PORTS_OF_ROLES
from emverify.geometry.materials import Material
from emverify.geometry.model import Model
from emverify.geometry.parts import PortFace
from emverify.geometry.ports.kinds import Port
from emverify.geometry.solids import Box
from emverify.shop.piece import Piece
from emverify.shop.shapes import MM
from emverify.study import Case, Study
from emverify.study.reading import resolved_text

COPIED_KEYS = ("band", "accuracy", "budget", "power", "limits")


def ready_study(study: Study, case: Case, piece: Piece, files: Mapping[str, Material]) -> str:
    """The study's text, with `files` as its solids. It keeps the case's limits, except those on a circuit model."""
    assert study.device
    leads = piece.model.sequence[len(piece.solved.sequence) :]
    # A port must lie on plain guide, so the extensions are added as boxes. Round ones cannot be, and are left out.
    model, leads = (
        (piece.model, leads) if all(each.solid.kind == "box" for each in leads) else (piece.solved, ())
    )
    limits = tuple(limit for limit in case.limits if limit.quantity != "model_error")
    limits += tuple(limit for limit in case.powered if limit in study.limits)
    alone = replace(
        study, cases=(replace(case, swept={}),), limits=limits, published=(), tune={}, tolerances={}
    )
    settings = yaml.safe_load(resolved_text(alone))
    part: dict[str, Any] = {"unit": "mm"}
    if len(model.ports) in PORTS_OF_ROLES[study.device.roles]:
        part["roles"] = str(study.device.roles)
    part["solids"] = [
        *({"file": name, "material": _material(each)} for name, each in files.items()),
        *({"box": _corners(each.solid.bounds), "material": _material(each.material)} for each in leads),
    ]
    part["ports"] = [_port(port) for port in model.ports]
    if model.open_sides:
        part["open"] = [f"{'+' if end > 0 else '-'}{'xyz'[axis]}" for axis, end in model.open_sides]
    data = {"name": f"{study.name[:50]}_exported", "part": part, **_metal(model)}
    data |= {key: settings[key] for key in COPIED_KEYS if key in settings}
    heading = "# The part as its exported files hold it. Verify it with: emverify run air.yaml\n"
    return heading + yaml.safe_dump(data, sort_keys=False, default_flow_style=None, width=200)


def _metal(model: Model) -> dict[str, Any]:
    if not (metal := model.surface):
        return {}
    return {
        "metal": {
            "conductivity": f"{metal.conductivity!r} S/m",
            "roughness": f"{metal.roughness * 1e6:.9g} um",
        }
    }


def _millimetres(point: Iterable[float]) -> list[float]:
    return [round(float(each) * MM, 6) + 0.0 for each in point]


def _corners(box: Box) -> list[list[float]]:
    return [_millimetres(box.low), _millimetres(box.high)]


def _material(material: Material | None) -> str | dict[str, float]:
    return "metal" if material is None else "air" if material == Material() else material.to_dict()


def _port(port: Port) -> dict[str, Any]:
    common = {"face": _corners(port.aperture), "reference": _millimetres([port.reference])[0]}
    given = PortFace.of(port)
    if given.strip is None:
        assert given.e_axis is not None
        return common | {"e": "xyz"[given.e_axis]}
    return common | {"strip": _millimetres(given.strip), "z0": f"{given.z0:.12g} ohm" if given.z0 else "line"}
