"""summary.json: the verdict, every check behind it, and what made the result."""

import hashlib
import json
import platform
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from emverify import __version__
from emverify.analysis.limits.limit import OF_POWER, Limit
from emverify.analysis.limits.outcome import Check, Spread
from emverify.analysis.limits.power import HotSpot
from emverify.errors import InputError
from emverify.outputs.formats import SUMMARY_FORMAT, json_ready, json_text, require_known_format
from emverify.report.settings import setting_tables
from emverify.report.wording import FINDINGS, describe_value, known_margin
from emverify.result import CaseResult, Mode, StudyResult
from emverify.solvers.findings import Health
from emverify.study import Case


def versions(solver_version: str | None = None) -> dict[str, str]:
    """The software that a result depends on."""
    solver = {"openEMS": solver_version} if solver_version else {}
    return {"emverify": __version__, **solver, "python": platform.python_version(), "numpy": np.__version__}


def case_files(case: CaseResult) -> tuple[str, str] | tuple[None, None]:
    """The case's Touchstone and HDF5 files, from the study's folder. A broken case has none."""
    if case.response is None:
        return None, None
    return f"cases/{case.name}/sparams.s{case.response.s.shape[-1]}p", f"cases/{case.name}/result.h5"


def part_hash(case: Case) -> str | None:
    """A hash of the solids, materials and ports, by which `check` knows whether a run is of the current part."""
    return hashlib.sha256(json.dumps(case.model.to_dict()).encode()).hexdigest() if case.model else None


def health_verdict(health: Health, mode: Mode) -> str:
    return "pass" if health.holds else "warning" if mode == "check" else "inconclusive"


def summary_text(result: StudyResult) -> str:
    study = result.study
    summary = {
        "schema": SUMMARY_FORMAT,
        "name": study.name,
        "verdict": result.verdict,
        "warnings": result.warnings,
        "strict": study.strict,
        "mode": result.mode,
        "device": study.device.name if study.device else None,
        "metal": study.metal.to_dict() if study.metal else None,
        "power": study.power,
        "band": asdict(study.band) if study.band else None,
        "solver": study.solver if result.mode == "run" else None,
        "accuracy": study.accuracy if result.mode == "run" else None,
        "budget": study.budget if result.mode == "run" else None,
        "checked_file": result.checked_file or None,
        "measurement_uncertainty": study.measurement_uncertainty if result.mode == "check" else None,
        "notes": study.notes,
        "cases": [_case(case, result.mode) for case in result.cases],
        "settings": [asdict(table) for table in setting_tables(result)],
        "versions": result.versions,
        "study": {"file": study.file_name, "text": study.text},
    }
    return json_text(json_ready(summary), depth=4) + "\n"  # a line for each check


def read_summary(path: str | Path) -> dict[str, Any]:
    """A summary.json of this or any earlier release."""
    path = Path(path)
    try:
        summary = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    except (ValueError, RecursionError):
        summary = None
    if not isinstance(summary, dict) or not isinstance(summary.get("schema"), int):
        raise InputError(f"{path}: not a summary from emverify, or a damaged one. Run the study again.")
    require_known_format(path, summary["schema"], SUMMARY_FORMAT)
    return summary


def _case(case: CaseResult, mode: Mode) -> dict[str, Any]:
    touchstone, hdf5 = case_files(case)
    solution, circuit = case.solution, case.circuit
    rungs = solution.rungs if solution else ()
    return {
        "name": case.name,
        "parameters": case.parameters,
        "swept": list(case.case.swept),
        "part_hash": part_hash(case.case),
        "verdict": case.verdict,
        "touchstone": touchstone,
        "result": hdf5,
        "z0": case.response.z0 if case.response else None,
        "uncertainty": case.uncertainty,
        "uncertainty_parts": {name: part.max() for name, part in solution.parts.items()} if solution else {},
        "solver": solution.solver if solution else None,
        "solvers": [
            {"name": run.name, "version": run.version, "uncertainty": run.response.largest_bound}
            for run in (solution.solvers if solution else ())
        ],
        "checks": [*map(_check, case.checks), *(_health(health, mode) for health in case.health)],
        "notes": case.notes,
        "circuit": circuit
        and {
            "description": circuit.description,
            "validity": circuit.validity,
            "out_of_range": circuit.out_of_range,
        },
        "impedances": _impedances(case),
        **{name: _highest(case, name) for name in OF_POWER},
        "hot_spot": case.hot_spot and _hot_spot(case.hot_spot),
        "rungs": [vars(rung) for rung in rungs],
        "jobs": list(dict.fromkeys(job for rung in rungs for job in rung.jobs)),
        "tolerances": case.spread and _spread(case.spread),
    }


def _highest(case: CaseResult, quantity: str) -> dict[str, Any] | None:
    """The largest peak field or heat in the band, with its error bar and its frequency."""
    if quantity not in case.powered or case.response is None:
        return None
    value, low, high = case.powered[quantity]
    ends = {"value": value.max(), "low": low.max(), "high": high.max()}
    return {**ends, "unit": Limit(quantity).unit, "frequency": case.response.frequency[value.argmax()]}


def _hot_spot(spot: HotSpot) -> dict[str, Any]:
    value, low, high = spot.breakdown
    breakdown = {"value": None if spot.edge else value, "low": low, "high": high, "unit": "W"}
    return {"point": spot.point, "sharp_edge": spot.edge or None, "breakdown_power": breakdown}


def _limit(limit: Limit) -> dict[str, Any]:
    return {key: getattr(limit, key) for key in ("min", "max", "at", "band", "port", "note")}


def _check(check: Check) -> dict[str, Any]:
    limit = check.limit
    published = {"finding": FINDINGS[check.verdict], "source": limit.source, "fitted": limit.fitted}
    return {
        "kind": check.kind,
        "quantity": limit.quantity,
        "value": check.value,
        "uncertainty": check.uncertainty,
        "low": check.low,
        "high": check.high,
        "margin": check.margin,
        "known_margin": known_margin(check),
        "unit": limit.unit,
        "text": describe_value(check),
        "frequency": check.frequency,
        "limit": _limit(limit),
        "verdict": check.verdict,
        "detail": check.detail,
        **(published if check.kind == "published" else {}),
    }


def _health(health: Health, mode: Mode) -> dict[str, Any]:
    return {
        "kind": "health",
        "quantity": health.name,
        "value": health.value,
        "uncertainty": 0.0,
        "low": health.value,
        "high": health.value,
        "margin": health.allowed - health.value,
        "known_margin": health.allowed - health.value,
        "unit": "",
        "text": f"{health.value:.3g}",
        "frequency": None,
        "limit": _limit(Limit(health.name, max=health.allowed)),
        "verdict": health_verdict(health, mode),
        "detail": health.detail,
        "forced": health.forced,
    }


def _impedances(case: CaseResult) -> list[dict[str, Any]]:
    fields = {each.name: each for each in case.solution.impedances} if case.solution else {}
    closed_form = {each.name: each.value for each in case.circuit.impedances} if case.circuit else {}
    return [
        {
            "name": name,
            "field": fields[name].value if name in fields else None,
            "uncertainty": fields[name].uncertainty if name in fields else None,
            "closed_form": closed_form.get(name),
        }
        for name in dict.fromkeys([*fields, *closed_form])
    ]


def _spread(spread: Spread) -> dict[str, Any]:
    limits = [
        {"quantity": each.limit.quantity, **asdict(each), "limit": _limit(each.limit)}
        for each in spread.limits
    ]
    return {**asdict(spread), "limits": limits}
