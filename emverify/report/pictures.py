"""All the pictures of one case's part."""

from dataclasses import dataclass

from emverify.device import Dimension
from emverify.geometry.model import Model
from emverify.geometry.solids.kernel import KernelMissing
from emverify.report.charts import Json
from emverify.report.drawing import draw_model
from emverify.report.fields import draw_fields
from emverify.report.scene import legend, scene
from emverify.result import CaseResult, StudyResult

MOST_DRAWN = 40  # cases; cutting a case's solids takes longer than all the rest of its page
TOO_MANY = f"To keep the report quick, only the worst {MOST_DRAWN} cases are drawn."


@dataclass(frozen=True)
class Pictures:
    """`drawing`, `meshed` and `fields` are SVG. If the part is not drawn, `absence` says why."""

    scene: Json | None = None
    legend: tuple[tuple[str, str], ...] = ()
    drawing: str = ""
    meshed: str = ""
    fields: str = ""
    absence: str = ""


def pictures_of(result: StudyResult, case: CaseResult, rank: int) -> Pictures:
    """`rank` is the case's place from the worst. The more cases there are, the fewer pixels each gets."""
    model, solution, device = case.case.model, case.solution, result.study.device
    if model is None:
        return Pictures()
    maps = solution.fields if solution else ()
    pixels = min(max(1_600_000 // len(result.cases), 8000), 120_000)
    absence = TOO_MANY
    if rank < MOST_DRAWN:
        dimensions = (device.dimensions(case.parameters) if device else ()) or _overall(model)
        try:
            return Pictures(
                scene(model, case.marks),
                tuple(legend(model)),
                draw_model(model, dimensions, marks=case.marks),
                draw_model(model, mesh=solution.mesh) if solution and solution.mesh else "",
                draw_fields(model, maps, pixels, case.marks) if maps else "",
            )
        except KernelMissing as error:
            absence = f"The part is not drawn: {error}"
        except RuntimeError as error:  # from OpenCASCADE; a failed picture must not lose the verdict
            absence = f"The part is not drawn: OpenCASCADE could not cut it ({error})."
    fields = draw_fields(model, maps, pixels, case.marks, has_solids=False) if maps else ""
    return Pictures(fields=fields, absence=absence)


def _overall(model: Model) -> list[Dimension]:
    bounds = model.bounds
    ends = (bounds.spanning(axis, bounds.high[axis], bounds.high[axis]).low for axis in range(3))
    return [Dimension(name, bounds.low, end) for name, end in zip("xyz", ends, strict=True)]
