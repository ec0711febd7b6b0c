"""The report and the index, filled in from the templates in assets/."""

from __future__ import annotations

import base64
import importlib.util
import json
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from emverify.analysis.limits.verdict import worst
from emverify.errors import EmverifyError
from emverify.report import overview, power, settings, statements, wording
from emverify.report.charts import Json
from emverify.report.colours import METAL
from emverify.report.fields import COLOURS
from emverify.report.frequency_charts import FrequencyCharts
from emverify.report.pictures import pictures_of
from emverify.report.sweep_charts import sweep_charts
from emverify.report.wording import describe_parameter, listed_keys
from emverify.result import StudyResult, folder_name

ASSETS = Path(__file__).with_name("assets")
CASE_BYTES = 8_500_000  # for all the cases' details together; plotly.js takes another five million
MOST_ROWS = 1000  # in any one table


def report_page(result: StudyResult) -> str:
    limits, claims = overview.rows(result), overview.rows(result, "published")
    order = overview.worst_cases(result, limits)
    # A broken case has nothing to draw, so the page opens on the worst of the others.
    order.sort(key=lambda index: result.cases[index].response is None)
    with np.errstate(all="ignore"):
        first = _case_details(result, order[0]) if order else {"html": "", "charts": {}, "scene": None}
        packed = _packed_cases(result, order[1:])
        sweep = sweep_charts(result)
    detailed = sorted([*order[:1], *packed])
    data = {
        "first": order[0] if order else None,
        "charts": first["charts"],
        "scene": first["scene"],
        "packed": packed,
        "sweep": sweep,
    }
    return _template("report.html").render(
        result=result,
        study=result.study,
        limits=limits,
        claims=claims,
        detailed=detailed,
        first=data["first"],
        first_html=Markup(first["html"]),
        sweep=sweep,
        # No "<" is left in the data, so no name can close its script element.
        data=Markup(_json(data).replace("<", "\\u003c")),
        plotly=Markup(_plotly_js()),
    )


def index_page(results: Sequence[StudyResult]) -> str:
    ranked = sorted(results, key=lambda result: overview.RANK[result.verdict])
    verdict = worst(result.verdict for result in results) if results else "inconclusive"
    return _template("index.html").render(results=ranked, verdict=verdict, folder_name=folder_name)


def _case_details(result: StudyResult, index: int, rank: int = 0) -> Json:
    """The HTML, charts and 3D scene of one case. The more cases there are, the fewer points each chart gets."""
    case = result.cases[index]
    pictures, points = pictures_of(result, case, rank), min(max(12_000 // len(result.cases), 60), 800)
    charts = FrequencyCharts(result, case, case.response, points).by_section() if case.response else {}
    html = _template("case.html").render(
        result=result,
        study=result.study,
        index=index,
        case=case,
        solution=case.solution,
        charts=charts,
        pictures=pictures,
    )
    return {"html": html, "charts": charts, "scene": pictures.scene}


def _packed_cases(result: StudyResult, order: list[int]) -> dict[int, str]:
    """The details of as many cases as there is room for, compressed until the reader picks one."""
    packed, size = {}, 0
    for rank, index in enumerate(order, 1):
        text = _json(_case_details(result, index, rank)).encode()
        packed[index] = base64.b64encode(zlib.compress(text, 4)).decode()
        size += len(packed[index])
        if size > CASE_BYTES:
            break
    return packed


def _json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"), allow_nan=False)


def _plotly_js() -> str:
    """The text of plotly.js. Its package is not imported, since that would take longer than the whole report."""
    spec = importlib.util.find_spec("plotly")
    path = Path(spec.origin).with_name("package_data") / "plotly.min.js" if spec and spec.origin else None
    if path is None or not path.is_file():
        raise EmverifyError("The report needs plotly.min.js, which is missing. Run `pip install plotly`.")
    return path.read_text(encoding="utf-8")


def _template(name: str) -> jinja2.Template:
    return _environment().get_template(name)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        optimized=False,  # folding constants takes longer than it saves
    )
    environment.globals.update(
        asset=lambda name: Markup((ASSETS / name).read_text(encoding="utf-8")),
        words=wording,
        overview=overview,
        power=power,
        statements=statements,
        settings=settings,
        describe_parameter=describe_parameter,
        listed_keys=listed_keys,
        field_colours=COLOURS,
        metal_colour=METAL,
        MOST_ROWS=MOST_ROWS,
    )
    return environment
