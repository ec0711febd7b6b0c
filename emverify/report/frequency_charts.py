"""One case's charts against frequency: S, the quantities made from it, the Smith chart and the error bar."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emverify.analysis.frequencies import frequency_unit
from emverify.analysis.limits.limit import Limit, entry_of
from emverify.analysis.limits.quantities import Interval, entries, evaluate
from emverify.analysis.limits.verdict import span, usable_s
from emverify.analysis.response import Entry, Response, entry_name
from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from emverify.report.charts import (
    Json,
    axis_range,
    axis_title,
    curve,
    locus,
    masks,
    numbers,
    plotted_quantities,
    points_to_draw,
    quantity_of,
    smith_charts,
    with_phase_centre,
)
from emverify.report.power import power_charts
from emverify.report.wording import describe_frequency, describe_part
from emverify.result import CaseResult, StudyResult
from emverify.verification.judge import port_roles

MOST_PORTS = 16
SOURCES = {"run": "Field solution", "model": "Circuit model", "check": "Checked file"}
_LOSSES = ("return_loss", "insertion_loss", "coupling", "isolation")  # each is minus one entry of S in dB
_FAINT = 0.03  # the phase of an entry is not drawn if its |S| never exceeds this


class FrequencyCharts:
    """The charts of a case that has a response, each with at most about `points` frequencies."""

    def __init__(self, result: StudyResult, case: CaseResult, response: Response, points: int) -> None:
        self.result, self.case, self.roles = result, case, port_roles(result.study)
        self.ports = min(response.s.shape[-1], MOST_PORTS)
        self.hertz, self.unit = frequency_unit(response.frequency[-1])
        self.kept = self._points_to_draw(response, points)
        self.response = response.at(self.kept)
        # The responses to compare with, each with its line style, and with its own x values if they differ.
        self.others: list[tuple[Response, Json]] = []
        if case.circuit and result.mode != "model":
            s = case.circuit.s[self.kept]
            self.others.append((Response(self.response.frequency, s, np.zeros(s.shape)), {"role": "model"}))
        if case.simulation and case.simulation.s.shape[1:] == response.s.shape[1:]:
            solved = case.simulation.at(self._points_to_draw(case.simulation, points))
            self.others.append((solved, {"role": "simulation", "x": self._x(solved.frequency)}))
        if case.solution:
            other_solvers = [run for run in case.solution.solvers if run.name != case.solution.solver]
            self.others += [(run.response.at(self.kept), {"role": "witness"}) for run in other_solvers]

    def by_section(self) -> dict[str, list[Json]]:
        driven = self._driven_ports()
        limits = [check.limit for check in self.case.checks if not check.limit.needs_measurement]
        limits = [limit for limit in limits if not limit.needs_power]
        quantities = plotted_quantities(limits, self.roles, self.ports)
        derived = [each for each in quantities if not entry_of(each.quantity) and self._is_known(each)]
        pairs = [each for each in derived if each.quantity in ("amplitude_balance", "phase_difference")]
        fed = [port for port in driven if port > 2] if self.roles == "magic_t" else driven[:1]
        return {
            "s": [self._magnitudes(port) for port in driven],
            "quantities": [
                *self._simulation_error(),
                *(self._quantity(each) for each in derived if each not in pairs),
            ],
            "phase": [*map(self._quantity, pairs), *filter(None, map(self._phases, fed))],
            "power": list(power_charts(self.case, self._chart, self._masks, self.kept)),
            "smith": self._smith(driven),
            "parts": list(self._parts()),
            "agreement": list(self._agreement()),
        }

    def _points_to_draw(self, response: Response, points: int) -> IntArray:
        s = response.s[:, :4, :4].reshape(len(response.s), -1)
        curves = np.hstack([np.log10(np.abs(s) + 1e-4), s.real.round(3), s.imag.round(3)])
        curves = np.column_stack([curves, *(each.value for each in self.case.powered.values())])
        named = [end for check in self.case.checks for end in (check.frequency, *(span(check.limit) or ()))]
        # A curve must break wherever its values are unknown, so both sides of each such edge are kept.
        known = response.known
        edges = np.flatnonzero((known[1:] != known[:-1]).any(axis=(1, 2)))
        edges = edges[:: len(edges) // points + 1]
        return np.union1d(
            points_to_draw(response.frequency, curves, points, named), [*edges, *(edges + 1)]
        ).astype(np.intp)

    def _entries(self, limit: Limit) -> tuple[Entry, ...]:
        return entries(limit, self.roles, self.response.s.shape[-1])

    def _is_known(self, quantity: Limit) -> bool:
        """Whether the quantity has a value at any frequency."""
        s = usable_s(quantity, self.response)
        return not np.isnan(evaluate(quantity, s, np.zeros(()), self.roles, np.zeros_like(s)).value).all()

    def _x(self, frequency: FloatArray) -> list[float | None]:
        return numbers(frequency / self.hertz, 8)

    def _chart(self, title: str, y_title: str, series: list[Json], **more: object) -> Json:
        x = {"x": self._x(self.response.frequency), "xTitle": f"Frequency ({self.unit})"}
        source = SOURCES[self.result.mode]
        return (
            {"kind": "lines", "title": title, "yTitle": y_title, "series": series, "source": source}
            | x
            | more
        )

    def _driven_ports(self) -> list[int]:
        """The ports that have values, except any that mirrors an earlier port and that no limit drives."""
        limited = {source for check in self.case.checks for _, source in self._entries(check.limit)}
        columns = np.sort(np.abs(self.response.s), axis=1)

        def is_mirror(port: int) -> bool:
            own = columns[..., port]
            return any(
                np.allclose(own, columns[..., other], atol=1e-6, equal_nan=True) for other in range(port)
            )

        return [
            port + 1
            for port in range(self.ports)
            if self.response.known[..., port].any() and (port + 1 in limited or not is_mirror(port))
        ]

    def _masks(self, limit: Limit, published: bool) -> list[Json]:
        frequency = self.response.frequency
        start, stop = span(limit, self.result.study.band) or (frequency[0], frequency[-1])
        return masks(limit, round(start / self.hertz, 8), round(stop / self.hertz, 8), published=published)

    def _series(self, quantity: Limit, name: str, colour: int) -> tuple[list[Json], list[Interval]]:
        """The curves of the quantity and of its comparisons, and the intervals that the y axis should hold."""
        model = next((other.s for other, style in self.others if style["role"] == "model"), self.response.s)
        own = evaluate(quantity, usable_s(quantity, self.response), self.response.bound, self.roles, model)
        name += " (unknown)" if np.isnan(own.value).all() else ""
        series, intervals = [curve(name, colour, own, quantity.unit)], [own]
        for other, style in self.others if quantity.quantity != "model_error" else ():
            interval = evaluate(quantity, other.s, other.bound, self.roles)
            series.append(curve(name, colour, interval, quantity.unit, **style))
            if (np.isfinite(interval).all() and quantity.unit != "dB") or np.abs(interval.value).max() < 60:
                intervals.append(interval)
        return series, intervals

    def _magnitudes(self, port: int) -> Json:
        series, intervals, edges = [], [], []
        for to in range(1, self.ports + 1):
            curves, held = self._series(Limit(f"s{to}_{port}"), entry_name((to, port)), to - 1)
            series += curves
            intervals += held
        for check in self.case.checks:
            limit = check.limit
            (to, source), *rest = self._entries(limit) or ((0, 0),)
            if source == port and not rest and check.kind == "limit":
                named = self._masks(limit, published=False)
                style = {"colour": to - 1, "label": entry_name((to, port))}
                edges += [edge | style for each in named if (edge := _as_entry(each, limit))]
        view = axis_range(Limit("s11"), intervals, edges)
        return self._chart(f"Wave into port {port}", "|S| (dB)", series, masks=edges, range=view, unit="dB")

    def _quantity(self, quantity: Limit) -> Json:
        checks = [check for check in self.case.checks if quantity_of(check.limit, self.roles) == quantity]
        edges = [edge for check in checks for edge in self._masks(check.limit, check.kind == "published")]
        wrapped = with_phase_centre(quantity, [check.limit for check in checks], self.response.s, self.roles)
        series, intervals = self._series(wrapped, SOURCES[self.result.mode], 0)
        title = axis_title(quantity)
        focus = self._focus()
        intervals = [
            Interval(*(end[focus] for end in each)) for each in intervals if len(each.value) == len(focus)
        ]
        view = axis_range(quantity, intervals, edges)
        across = self._x(self.response.frequency[focus][[0, -1]])
        heading = title.removesuffix(f" ({quantity.unit})")
        y_title = axis_title(replace(quantity, port=None))
        return self._chart(
            heading, y_title, series, masks=edges, range=view, across=across, unit=quantity.unit
        )

    def _simulation_error(self) -> Iterator[Json]:
        if self.case.difference is None:
            return
        quantity, apart = Limit("simulation_error"), self.case.difference.at(self.kept)
        error = evaluate(quantity, apart.s, apart.bound, self.roles, np.zeros_like(apart.s))
        checks = [check for check in self.case.checks if check.limit.needs_measurement]
        edges = [edge for check in checks for edge in self._masks(check.limit, check.kind == "published")]
        if view := axis_range(quantity, [error], edges):
            series = [curve("File less simulation", 0, error, "")]
            yield self._chart("Simulation error", "|dS| in the worst entry", series, masks=edges, range=view)

    def _focus(self) -> BoolArray:
        """The frequencies that a chart shows at first: those around the limits, if a file reaches far beyond them."""
        frequency = self.response.frequency
        spans = [span(check.limit) or (0, np.inf) for check in self.case.checks]
        if self.result.study.band is None and spans:
            start, stop = np.min(spans), np.max(spans)
            room = max((stop - start) / 4, stop / 10)
            near: BoolArray = (frequency >= start - room) & (frequency <= stop + room)
            if near.sum() > 2:
                return near
        return np.ones(len(frequency), dtype=bool)

    def _phases(self, port: int) -> Json | None:
        series = []
        for to in range(self.ports):
            is_clear = (np.abs(self.response.s[:, to, port - 1]) > _FAINT).any()
            if to + 1 == port or not is_clear or not self.response.has_phase[to, port - 1]:
                continue
            first = None
            for response, style in [(self.response, {}), *self.others]:
                wave = response.s[:, to, port - 1]
                if (np.isfinite(wave) & (np.abs(wave) > 1e-9)).any():
                    phase = _phase(wave, response.bound[:, to, port - 1], first)
                    first = float(np.nanmedian(phase.value)) if first is None else first
                    series.append(curve(entry_name((to + 1, port)), to, phase, "deg", **style))
        if not series:
            return None
        return self._chart(
            f"Phase with a wave into port {port}", "arg S, unwrapped (deg)", series, unit="deg"
        )

    def _smith(self, driven: list[int]) -> list[Json]:
        loci = [
            locus(
                entry_name((port, port)),
                port - 1,
                response.s[:, port - 1, port - 1],
                response.bound[:, port - 1, port - 1],
                [describe_frequency(each, 5) for each in response.frequency.tolist()],
                role=style.get("role"),
            )
            for port in driven
            if self.response.has_phase[port - 1, port - 1]
            and self.response.known[:, port - 1, port - 1].any()
            for response, style in [(self.response, {}), *self.others]
        ]
        return smith_charts("Reflection", loci, SOURCES[self.result.mode]) if loci else []

    def _agreement(self) -> Iterator[Json]:
        """A chart of the entry of S in which, at each frequency, the two solvers come nearest to a contradiction."""
        for other in (response for response, style in self.others if style["role"] == "witness"):
            curves = np.array([np.abs(self.response.s - other.s), self.response.bound + other.bound])
            curves = curves.reshape(2, len(other.s), -1)
            worst = np.argmax(curves[0] / curves[1], axis=1)
            series = [
                {"name": name, "colour": 1 - index, "y": numbers(curves[index, range(len(worst)), worst], 8)}
                for index, name in enumerate(("difference between the solvers", "sum of their bars"))
            ]
            yield self._chart("Agreement", "|dS| in the closest entry", series, log=True, masks=[])

    def _parts(self) -> Iterator[Json]:
        solution = self.case.solution
        if solution is None:
            return
        parts = {"whole bound": self.response.bound} | {
            describe_part(name): np.broadcast_to(part, solution.response.bound.shape)[self.kept]
            for name, part in solution.parts.items()
            if np.any(part)
        }
        series = [
            {"name": name, "colour": index, "y": numbers(part.max(axis=(1, 2)), 8)}
            for index, (name, part) in enumerate(parts.items())
        ]
        asked = self.result.study.accuracy
        accuracy = {"kind": "Accuracy asked for", "name": f"{asked:g}", "y": asked, "forbids": "above"}
        log = {"log": True, "masks": [accuracy | {"start": None, "stop": None}]}
        yield self._chart("Parts of the error bar", "Largest over the entries of S", series, **log)
        rungs = solution.rungs
        steps = {"change from the mesh before": [r.change for r in rungs], "bound": [r.bound for r in rungs]}
        series = [
            {
                "name": name,
                "colour": 1 - index,
                "y": numbers(np.array(values, dtype=float), 8),
                "role": "points",
            }
            for index, (name, values) in enumerate(steps.items())
            if any(values)
        ]
        if series:
            size = next(iter(rungs[0].figures))
            x = {"x": [rung.figures[size] for rung in rungs], "xTitle": size, "categories": True}
            yield self._chart("Convergence", "Largest |dS|", series, **log) | x


def _as_entry(edge: Json, limit: Limit) -> Json | None:
    """A limit's line, converted to one on its entry of S in dB. None if it has no such form."""
    if limit.quantity in _LOSSES:
        return edge | {"y": -edge["y"], "forbids": "above" if edge["forbids"] == "below" else "below"}
    if limit.quantity != "vswr":
        return edge
    if edge["y"] <= 1:
        return None
    return edge | {"y": round(20 * float(np.log10((edge["y"] - 1) / (edge["y"] + 1))), 4)}


def _phase(wave: ComplexArray, bound: FloatArray, near: float | None) -> Interval:
    """The unwrapped phase in degrees with its error bar, shifted by whole turns to lie beside `near`."""
    known = np.isfinite(wave)
    value = np.full(len(wave), np.nan)
    value[known] = np.degrees(np.unwrap(np.angle(wave[known])))
    value -= 360 * round((float(np.nanmedian(value)) - (near or 0.0)) / 360)
    size = np.abs(wave)
    swing = np.where(bound < size, np.degrees(np.arcsin(np.minimum(bound / np.maximum(size, 1e-30), 1))), 180)
    return Interval(value, value - swing, value + swing)
