"""What a result rests on, and how to get it again."""

import shlex
from collections.abc import Iterator

from emverify.geometry.model import Material
from emverify.result import StudyResult


def assumptions(result: StudyResult) -> Iterator[str]:
    study = result.study
    models = [case.case.model for case in result.cases if case.case.model]
    if result.mode == "check":
        if study.measurement_uncertainty:
            yield (
                f"Every entry of the file's S is within {study.measurement_uncertainty:g} of the truth. "
                "That is the study's measurement_uncertainty, and it sets the guard band."
            )
        else:
            yield "The file's values are taken as exact, because the study gives no measurement_uncertainty."
        yield "Between the file's frequencies, magnitude and phase are interpolated, but never across a gap."
        yield "The file's calibration and reference planes are taken as they are."
        if study.ports:
            theirs = ", ".join(map(str, study.ports))
            yield f"Ports 1 to {len(study.ports)} here are the file's ports {theirs}."
    if result.mode == "model":
        yield "The closed form's values have no error bar. Only a run shows how far the part differs."
    if models:
        where = "In the circuit model and any simulation, the" if result.mode == "check" else "The"
        yield f"{where} metal is perfect: no conductor loss, roughness or plating, and every corner is sharp."
        if all(model.fill == Material() for model in models):
            yield "The part is filled with lossless air."
        elif any(model.fill.loss_tangent for model in models):
            yield "The dielectric is uniform and isotropic, with the same eps_r and loss tangent at every frequency."
        else:
            yield "The dielectric is uniform, isotropic and lossless, and the same at every frequency."
        if models[0].ports[0].conductors and result.mode == "run":
            yield "The grounds are joined by side walls, as drawn. There are no connectors or launches."
    impedances = {case.response.z0 for case in result.cases if case.response}
    if None in impedances:
        yield "Waveguide ports carry power-normalised TE10 waves, which are never renormalised."
    if ohms := sorted({z0 for each in impedances for z0 in each or ()}):
        yield f"S refers to {', '.join(f'{z0:g}' for z0 in ohms)} ohm."
    yield "Every port ends in a matched load. Time goes as exp(+j\N{GREEK SMALL LETTER OMEGA}t)."
    if result.mode == "run":
        yield (
            "The error bar covers the numerical solution of the part as drawn, and is estimated from the "
            "ladder of meshes. It does not cover how a built part differs from the drawing."
        )
        if not study.tolerances:
            yield "Every dimension is nominal: the study gives no tolerances."


def command(result: StudyResult) -> str:
    """Run in the report's own folder, where the resolved study lies."""
    strict = ["--strict"] * result.study.strict
    if result.mode == "check":
        names = result.checked_files or (result.checked_file,)
        files = [f"./{name}" if name.startswith("-") else name for name in names]
        return shlex.join(["emverify", "check", *files, "--study", "study.yaml", *strict])
    return shlex.join(["emverify", result.mode, "study.yaml", *strict])
