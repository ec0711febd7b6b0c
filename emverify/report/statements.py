"""The assumptions behind a result, and the command that reproduces it."""

import shlex
from collections.abc import Iterator, Sequence

from emverify.geometry.errors import in_prose
from emverify.geometry.materials import Metal
from emverify.geometry.model import Material, Model
from emverify.report.wording import side_name
from emverify.result import StudyResult


def assumptions(result: StudyResult) -> Iterator[str]:
    study = result.study
    models = [case.case.model for case in result.cases if case.case.model]
    if result.mode == "check":
        if result.has_stored_bar:
            added = " The study's measurement_uncertainty is added to it." * bool(
                study.measurement_uncertainty
            )
            yield f"The file's values lie within the error bar that emverify stored with them.{added}"
        elif study.measurement_uncertainty:
            yield (
                f"Every entry of the file's S is within {study.measurement_uncertainty:g} of the truth. "
                "That is the study's measurement_uncertainty, and it sets the guard band."
            )
        else:
            yield "The file's values are taken as exact, because the study gives no measurement_uncertainty."
        yield "Between the file's frequencies, values are interpolated, but never across a gap."
        yield "The file's calibration and reference planes are taken as they are."
        if study.ports:
            theirs = ", ".join(map(str, study.ports))
            yield f"Ports 1 to {len(study.ports)} here are the file's ports {theirs}."
    if result.mode == "model":
        yield "The closed form's values have no error bar. Only a run shows how far the part differs."
    if models:
        yield from _materials(models, "In any simulation, the" if result.mode == "check" else "The")
    if models and result.mode != "model":
        yield from _surroundings(models[0])
    ports = [port for model in models[:1] for port in model.ports]
    impedances = {case.response.z0 for case in result.cases if case.response}
    if any(not port.conductors for port in ports) or (not ports and None in impedances):
        yield "Waveguide ports carry power-normalised TE10 waves, which are never renormalised."
    if own := [str(n) for n, port in enumerate(ports, 1) if port.is_referred_to_line]:
        yield f"At {_ports(own)}, the waves are the line's own, as after a TRL calibration."
    if None in impedances:
        for z0 in dict.fromkeys(filter(None, (port.reference_impedance for port in ports))):
            numbers = [str(n) for n, port in enumerate(ports, 1) if port.reference_impedance == z0]
            yield f"At {_ports(numbers)}, S refers to {z0:g} ohm."
    if ohms := sorted({z0 for each in impedances for z0 in each or ()}):
        yield f"S refers to {', '.join(f'{z0:g}' for z0 in ohms)} ohm."
    yield "Every port ends in a matched load. Time goes as exp(+j\N{GREEK SMALL LETTER OMEGA}t)."
    if result.mode == "run":
        yield (
            "The error bar covers the numerical solution of the part as drawn, and is estimated from the "
            "sequence of meshes. It does not cover how a built part differs from the drawing."
        )
        if not study.tolerances:
            yield "Every dimension is nominal: the study gives no tolerances."


def describe_metal(surface: Metal | None) -> str:
    if surface is None:
        return "perfect metal"
    finish = f"{surface.roughness * 1e6:g} \N{MICRO SIGN}m RMS roughness" if surface.roughness else "smooth"
    return f"{surface.name or 'metal'} of {surface.conductivity / 1e6:g} MS/m, {finish}"


def _materials(models: Sequence[Model], the: str) -> Iterator[str]:
    surfaces = list(dict.fromkeys(model.surface for model in models))
    corners = "Corners are exactly as drawn, with no tool radius added."
    if surfaces == [None]:
        yield f"{the} metal is perfect: no conductor loss, roughness or plating. {corners}"
    else:
        metal = describe_metal(surfaces[0]) if len(surfaces) == 1 else "as each case names it"
        yield (
            f"{the} metal is {metal}. It is not magnetic and is many skin depths thick, with no plating and "
            f"no loss at joints. {corners}"
        )
    materials = {material for model in models for material in model.materials}
    which = "Each dielectric" if any(len(model.materials) > 1 for model in models) else "The dielectric"
    if materials == {Material()}:
        yield "The part is filled with lossless air."
    elif any(material.loss_tangent for material in materials):
        yield f"{which} is uniform and isotropic, with the same eps_r and loss tangent at every frequency."
    else:
        yield f"{which} is uniform, isotropic and lossless, and the same at every frequency."


def _surroundings(model: Model) -> Iterator[str]:
    if model.open_sides:
        sides = in_prose([side_name(side) for side in model.open_sides])
        yield f"The part is open towards {sides}: what leaves there is absorbed. All other walls are metal."
    if model.has_lines:
        walls = "" if model.open_sides else "The grounds are joined by side walls, as drawn. "
        yield f"{walls}Each line carries on beyond its port, with no connector or launch."


def _ports(numbers: list[str]) -> str:
    return f"port{'s' * (len(numbers) > 1)} {in_prose(numbers)}"


def command(result: StudyResult) -> str:
    """The command that reproduces the result when run in the report's folder, where the resolved study lies."""
    strict = ["--strict"] * result.study.strict
    if result.mode == "check":
        names = result.checked_files or (result.checked_file,)
        files = [f"./{name}" if name.startswith("-") else name for name in names]
        run = "emverify run study.yaml\n" * any(case.case.deferred for case in result.cases)
        return run + shlex.join(["emverify", "check", *files, "--study", "study.yaml", *strict])
    return shlex.join(["emverify", result.mode, "study.yaml", *strict])
