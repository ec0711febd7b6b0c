"""Finding an x axis, and the curves along it, from the cases of a parameter sweep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from emverify.report.wording import describe_parameter, unit_of
from emverify.study import Case, Study

Columns = dict[str, list[Any]]  # each parameter's value in every case


@dataclass(frozen=True)
class Family:
    """The indices of the cases on one curve, and their places on the x axis."""

    name: str
    cases: tuple[int, ...]
    x: tuple[float | str, ...]


@dataclass(frozen=True)
class Axis:
    title: str
    families: tuple[Family, ...]
    key: str = ""  # the parameter that runs along the axis

    @property
    def is_numeric(self) -> bool:
        return not isinstance(self.families[0].x[0], str)


def sweep_axes(study: Study, cases: Sequence[Case]) -> list[Axis]:
    """One axis, or two for a grid of two or more parameters; none if there is a single case."""
    if len(cases) < 2:
        return []
    columns, ties = _independent(_columns(cases))
    numeric = [key for key, column in columns.items() if all(isinstance(v, int | float) for v in column)]
    numeric.sort(key=lambda key: -len(set(columns[key])))
    along = [_along(study, key, columns, ties[key]) for key in numeric[:2]]
    if along and math.prod(len(set(column)) for column in columns.values()) == len(cases):
        return along
    if len(numeric) == len(columns) > 1 and (shared := _shared_axis(study, columns)):
        return [shared]
    if along := [axis for axis in along if 2 * len(axis.families) <= len(cases)]:
        return along[:1]
    return [Axis("Case", (Family("", tuple(range(len(cases))), tuple(case.name for case in cases)),))]


def _columns(cases: Sequence[Case]) -> Columns:
    """The swept parameters that differ between cases. A list becomes one column for each of its places."""
    columns: Columns = {}
    for name in dict.fromkeys(key.partition("[")[0] for case in cases for key in case.swept):
        values = [case.parameters.get(name, case.swept.get(name)) for case in cases]
        places = max((len(value) for value in values if isinstance(value, tuple | list)), default=0)
        if not places:
            columns[name] = values
        for place in range(places):
            columns[f"{name}[{place + 1}]"] = [
                (value[place] if place < len(value) else None) if isinstance(value, tuple | list) else value
                for value in values
            ]
    return {key: column for key, column in columns.items() if len(set(column)) > 1}


def _independent(columns: Columns) -> tuple[Columns, dict[str, list[str]]]:
    """The independent columns, and for each the others that only ever move with it."""
    free: Columns = {}
    ties: dict[str, list[str]] = {}
    for key, column in columns.items():
        for leader, led in free.items():
            if len(set(zip(led, column, strict=True))) == len(set(led)) == len(set(column)):
                ties[leader].append(key)
                break
        else:
            free[key], ties[key] = column, []
    return free, ties


def _family(name: str, members: list[int], column: list[Any], size: float) -> Family:
    members = sorted(members, key=column.__getitem__)
    return Family(name, tuple(members), tuple(float(f"{column[index] / size:.9g}") for index in members))


def _along(study: Study, key: str, columns: Columns, tied: list[str]) -> Axis:
    """An axis along the parameter `key`, with one curve for each setting of the other parameters."""
    members: dict[str, list[int]] = {}
    for index in range(len(columns[key])):
        others = (f"{k} = {describe_parameter(study, k, c[index])}" for k, c in columns.items() if k != key)
        members.setdefault(", ".join(others), []).append(index)
    size, unit = unit_of(study, key)
    title = key + (f" ({unit})" if unit else "") + (f", with {', '.join(tied)} tied to it" if tied else "")
    return Axis(title, tuple(_family(name, each, columns[key], size) for name, each in members.items()), key)


def _shared_axis(study: Study, columns: Columns) -> Axis | None:
    """One axis for parameters of one unit that rise singly or in step, such as screw A, screw B, and both."""
    (size, unit), *other_units = {unit_of(study, key) for key in columns}
    least = {key: min(column) for key, column in columns.items()}
    members: dict[tuple[str, ...], list[int]] = {}
    places = []
    for index, row in enumerate(zip(*columns.values(), strict=True)):
        moved = {key: value for key, value in zip(columns, row, strict=True) if value != least[key]}
        if len(set(moved.values())) > 1:
            return None
        members.setdefault(tuple(moved), []).append(index)
        places.append(max(moved.values(), default=min(row)))
    start = members.pop((), []) if len(set(least.values())) == 1 else []
    if other_units or () in members or max(map(len, members.values())) < 2:
        return None
    families = (
        _family(" and ".join(keys) if len(keys) > 1 else f"{keys[0]} alone", start + each, places, size)
        for keys, each in members.items()
    )
    title = " or ".join(dict.fromkeys(key.partition("[")[0] for key in columns))
    return Axis(title + (f" ({unit})" if unit else ""), tuple(families), title.partition(" ")[0])
