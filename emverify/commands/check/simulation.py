"""The study's last field solution, if it is of the part as it now stands."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emverify.analysis.response import Response
from emverify.errors import InputError
from emverify.outputs import read_result, read_summary
from emverify.outputs.plain import json_ready
from emverify.outputs.summary import part_hash
from emverify.result import folder_name
from emverify.study import Case, Study

_RUN = "Give `emverify run` this study and the same --out."
NO_RUN = f"the output folder has no run of this study. {_RUN}"
DAMAGED = f"the last run's files cannot be read. {_RUN}"
STALE = f"the last run solved another part, with other dimensions, materials or ports. {_RUN}"
BROKEN = f"the last run broke on this case. {_RUN}"
UNHEALTHY = "a health check of the last run does not hold, so its error bar proves nothing. See its report."
UNMARKED = f"the last run is an earlier release's, which did not record the shape that it solved. {_RUN}"


@dataclass(frozen=True)
class Simulation:
    """With a `response` it is drawn. It is judged only if there is no `doubt`, which is the end of a sentence."""

    response: Response | None
    doubt: str = ""


def last_runs(study: Study, out: Path) -> list[Simulation]:
    """One for each case. A missing or damaged run is no reason to stop."""
    folder = out / folder_name(study, "run")
    if study.device is None or not (folder / "summary.json").exists():
        return [Simulation(None, NO_RUN)] * len(study.cases)
    try:
        summary = read_summary(folder / "summary.json")
        stored = {
            each.get("part_hash") or _unmarked_key(summary["device"], each["parameters"]): each
            for each in (summary["cases"] if summary["mode"] == "run" else ())
        }
    except (InputError, KeyError, TypeError, AttributeError):
        return [Simulation(None, DAMAGED)] * len(study.cases)
    return [_of_case(study.device.name, case, stored, folder) for case in study.cases]


def _of_case(device: str, case: Case, stored: dict[str | None, Any], folder: Path) -> Simulation:
    found, doubt = stored.get(part_hash(case)), ""
    if found is None and case.model and case.model.surface is None:
        found, doubt = stored.get(_unmarked_key(device, case.parameters)), UNMARKED
    if found is None:
        return Simulation(None, STALE)
    try:
        if not found["result"]:
            return Simulation(None, BROKEN)
        response = read_result(folder / found["result"]).dense
        if any(each["kind"] == "health" and each["verdict"] != "pass" for each in found["checks"]):
            doubt = UNHEALTHY
    except (InputError, KeyError, TypeError):
        return Simulation(None, DAMAGED)
    if case.model is None or response.s.shape[-1] != len(case.model.ports):
        return Simulation(None, DAMAGED)
    return Simulation(response, doubt)


def _unmarked_key(device: str, parameters: Any) -> str:
    return json.dumps([device, json_ready(parameters)], sort_keys=True)
