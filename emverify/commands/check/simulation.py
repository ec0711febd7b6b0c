"""An earlier run of the same part, to draw beside the measurement."""

import json
from contextlib import suppress
from pathlib import Path

from emverify.analysis.response import Response
from emverify.device import Values
from emverify.errors import InputError
from emverify.outputs import read_result, read_summary
from emverify.outputs.plain import json_ready
from emverify.result import folder_name
from emverify.study import Study

NO_SIMULATION = "No simulation is drawn: the output folder has no run of this study with these parameters."


def earlier_runs(study: Study, out: Path) -> dict[str, Response]:
    """Each case's response, by name, from an earlier run of the same part. It is drawn, never judged."""
    folder = out / folder_name(study, "run")
    found = {}
    with suppress(InputError, KeyError, TypeError):  # no run, or a damaged one, is no reason to stop
        summary = read_summary(folder / "summary.json")
        if study.device is None or summary["device"] != study.device.name:
            return {}
        files = {_key(each["parameters"]): each["result"] for each in summary["cases"] if each["result"]}
        for case in study.cases:
            with suppress(InputError, KeyError):
                found[case.name] = read_result(folder / files[_key(case.parameters)]).dense
    return found


def _key(parameters: Values) -> str:
    return json.dumps(json_ready(parameters), sort_keys=True)
