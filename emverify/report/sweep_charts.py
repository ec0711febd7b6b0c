"""Charts across the cases of a sweep: quantities against its parameters, and loci on the Smith chart."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import Interval, evaluate
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.report.charts import (
    Json,
    axis_range,
    axis_title,
    curve,
    locus,
    masks,
    numbers,
    plotted_quantities,
    quantity_of,
    smith_charts,
    with_phase_centre,
)
from emverify.report.frequency_charts import SOURCES
from emverify.report.sweep_axes import Axis, sweep_axes
from emverify.report.wording import describe_frequency, describe_where
from emverify.result import StudyResult
from emverify.verification.judge import port_roles

MOST_CHARTS = 16
MOST_FREQUENCIES = 3
MOST_MODEL_CURVES = 3  # more families than this leave no room for the circuit model beside each


@dataclass(frozen=True)
class _AtFrequency:
    """Every case at one frequency, indexed [case, to port, from port]. A broken case is NaN."""

    frequency: float
    s: ComplexArray
    bound: FloatArray
    model: ComplexArray


@dataclass(frozen=True)
class _Plot:
    """A quantity over the cases, perhaps at several frequencies, before it is laid along an axis."""

    quantity: Limit
    where: str
    values: dict[str, Interval]
    models: dict[str, Interval]
    edges: list[Json]


def sweep_charts(result: StudyResult) -> dict[str, list[Json]]:
    axes = sweep_axes(result.study, [case.case for case in result.cases])
    samples = _at_frequencies(result)
    if not axes or not samples:
        return {}
    plots = [*_worst_values(result), *_single_frequency_values(result, samples)][:MOST_CHARTS]
    charts = []
    for plot in plots:
        charts.append(_lines(result, plot, axes[0]))
        if len(axes) > 1:
            is_map = len(axes[0].families) == len(axes[1].families[0].x) > 2
            charts.append(_map(result, plot, *axes) if is_map else _lines(result, plot, axes[1]))
    return {"sweep": charts, "loci": list(_loci(result, samples, axes[0]))}


def _at_frequencies(result: StudyResult) -> list[_AtFrequency]:
    """Every case's S at each frequency that a limit names, or else at mid-band."""
    solved = [case.response for case in result.cases if case.response]
    if not solved:
        return []
    study, first = result.study, solved[0].frequency
    named = [limit.at for limit in study.limits + study.published if limit.at is not None]
    shared = first[np.all([np.isin(first, response.frequency) for response in solved], axis=0)]
    if not named and len(shared):
        named = [float(shared[np.abs(shared - (first[0] + first[-1]) / 2).argmin()])]
    ports = max(response.s.shape[-1] for response in solved)
    samples = []
    for frequency in list(dict.fromkeys(named))[:MOST_FREQUENCIES]:
        s, model = np.full((2, len(result.cases), ports, ports), np.nan, dtype=complex)
        bound = np.zeros(s.shape)
        for index, case in enumerate(result.cases):
            if case.response is None or case.response.s.shape[-1] != ports:
                continue
            at = int(np.abs(case.response.frequency - frequency).argmin())
            if abs(case.response.frequency[at] - frequency) <= 1e-8 * frequency:
                s[index], bound[index] = case.response.s[at], case.response.bound[at]
                model[index] = case.circuit.s[at] if case.circuit else np.nan
        samples.append(_AtFrequency(frequency, s, bound, model))
    return samples


def _edges(result: StudyResult, limit: Limit) -> list[Json]:
    """The limit's lines on a chart, each with the cases that the limit applies to."""
    covered = [
        i
        for i, case in enumerate(result.cases)
        if limit in case.case.limits + case.case.published + case.case.powered
    ]
    edges = masks(limit, None, None, published=limit not in result.study.limits)
    return [edge | {"cases": covered} for edge in edges if covered]


def _worst_values(result: StudyResult) -> Iterator[_Plot]:
    """A plot for each limit over a band, of each case's value that has the least margin."""
    for limit in dict.fromkeys(result.study.limits + result.study.published):
        bars = np.full((3, len(result.cases)), np.nan)
        for index, case in enumerate(result.cases):
            for check in case.checks:
                if check.limit == limit:
                    shown = check.as_shown()
                    bars[:, index] = shown.value, shown.low, shown.high
        if (limit.at is None or limit.needs_measurement or limit.needs_power) and np.isfinite(
            bars[0]
        ).sum() > 1:
            yield _Plot(
                limit.as_shown(),
                f"worst {describe_where(limit)}",
                {"": Interval(*bars)},
                {},
                _edges(result, limit),
            )


def _single_frequency_values(result: StudyResult, samples: list[_AtFrequency]) -> Iterator[_Plot]:
    roles = port_roles(result.study)
    limits = [limit for limit in result.study.limits + result.study.published if limit.at is not None]
    limits = [limit for limit in limits if not (limit.needs_measurement or limit.needs_power)]
    frequencies = {describe_frequency(sample.frequency): sample for sample in samples}
    for quantity in plotted_quantities(limits, roles, samples[0].s.shape[-1], most=4):
        own = [limit for limit in limits if quantity_of(limit, roles) == quantity]
        wrapped = with_phase_centre(quantity, own, samples[0].s, roles)
        values, models = {}, {}
        for name, sample in frequencies.items():
            values[name] = evaluate(wrapped, sample.s, sample.bound, roles, sample.model)
            if (
                result.mode != "model"
                and quantity.quantity != "model_error"
                and np.isfinite(sample.model).any()
            ):
                models[name] = evaluate(wrapped, sample.model, np.zeros(()), roles)
        edges = [
            edge | {"name": f"{edge['name']} {describe_where(limit)}"}
            for limit in own
            for edge in _edges(result, limit)
            if describe_frequency(limit.at or 0) in frequencies
        ]
        yield _Plot(quantity, "at " + " and ".join(frequencies), values, models, edges)


def _title(plot: _Plot, where: str) -> str:
    return f"{axis_title(plot.quantity).removesuffix(f' ({plot.quantity.unit})')}, {where}"


def _lines(result: StudyResult, plot: _Plot, axis: Axis) -> Json:
    series: list[Json] = []
    unit = plot.quantity.unit
    curves = [(name, family) for name in plot.values for family in axis.families]
    for colour, (frequency, family) in enumerate(curves):
        name = ", ".join(filter(None, (family.name, frequency if len(plot.values) > 1 else "")))
        name, members = name or SOURCES[result.mode], list(family.cases)
        x = [escape(place) if isinstance(place, str) else place for place in family.x]
        own = Interval(*(end[members] for end in plot.values[frequency]))
        series.append(curve(name, colour, own, unit, x=x, role="points", cases=members))
        if frequency in plot.models and len(curves) <= MOST_MODEL_CURVES:
            model = Interval(*(end[members] for end in plot.models[frequency]))
            series.append(curve(name, colour, model, unit, x=x, role="model"))
    edges = [placed for edge in plot.edges for placed in _placed(edge, axis, len(result.cases))]
    return {
        "kind": "lines",
        "title": _title(plot, plot.where),
        "xTitle": escape(axis.title),
        "yTitle": axis_title(replace(plot.quantity, port=None)),
        "categories": not axis.is_numeric,
        "series": series,
        "masks": edges,
        "range": axis_range(plot.quantity, list(plot.values.values()), edges),
        "unit": unit,
        "source": SOURCES[result.mode],
    }


def _placed(edge: Json, axis: Axis, count: int) -> list[Json]:
    """A limit's line across the whole axis, or a mark at each of its cases if it applies only to some."""
    covered = set(edge["cases"])
    edge = {key: value for key, value in edge.items() if key != "cases"}
    if len(covered) == count:
        return [edge]
    places = (
        x
        for family in axis.families
        for case, x in zip(family.cases, family.x, strict=True)
        if case in covered
    )
    shown = (escape(x) if isinstance(x, str) else x for x in dict.fromkeys(places))
    return [edge | {"start": x, "stop": x} for x in shown]


def _map(result: StudyResult, plot: _Plot, first: Axis, second: Axis) -> Json:
    """A heat map of the quantity over a grid of two parameters, at the first of its frequencies."""
    frequency, interval = next(iter(plot.values.items()))
    # Below the error floor, the map shows the end of the bar that is known.
    value = np.where(np.isinf(interval.high), interval.low, interval.value)
    value = np.where(np.isinf(interval.low), interval.high, value)
    height = {case: y for family in second.families for case, y in zip(family.cases, family.x, strict=True)}
    rows = sorted(first.families, key=lambda family: height[family.cases[0]])
    return {
        "kind": "map",
        "title": _title(plot, f"at {frequency}" if frequency else plot.where),
        "xTitle": escape(first.title),
        "yTitle": escape(second.title),
        "unit": plot.quantity.unit,
        "x": rows[0].x,
        "y": [height[row.cases[0]] for row in rows],
        "z": [numbers(value[list(row.cases)], 4) for row in rows],
        "verdicts": [[result.cases[case].verdict for case in row.cases] for row in rows],
    }


def _loci(result: StudyResult, samples: list[_AtFrequency], axis: Axis) -> Iterator[Json]:
    sample = samples[0]
    is_tee = port_roles(result.study) == "magic_t" and sample.s.shape[-1] == 4
    unit = axis.title.partition("(")[2].partition(")")[0]
    for port in (2, 3) if is_tee else (0,):
        entry = f"S{port + 1}{port + 1}"
        loci = [
            locus(
                family.name or entry,
                colour,
                sample.s[list(family.cases), port, port],
                sample.bound[list(family.cases), port, port],
                [x if isinstance(x, str) else f"{x:g} {unit}".strip() for x in family.x],
                role="points",
            )
            for colour, family in enumerate(axis.families)
        ]
        yield from smith_charts(
            f"{entry} at {describe_frequency(sample.frequency)}", loci, SOURCES[result.mode]
        )
