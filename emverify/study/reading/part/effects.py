"""Finding parameters that change nothing. If one is varied, a single part would pass for every case."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

import numpy as np

from emverify.device import Definition, Device
from emverify.errors import EmverifyError
from emverify.geometry.errors import ModelError
from emverify.geometry.model import Model
from emverify.geometry.solids.kernel import as_array
from emverify.study import Case, Study
from emverify.study.reading.node import Node

MOST_TRIED = 12  # cases
MOST_COMPARED = 200  # the most bodies whose shapes are compared; more take seconds to build


def require_used(device: Device, key: str, node: Node) -> None:
    if device.definition and key in device.definition.unused:
        raise node.error(
            f"{key} is varied, but no solid or port depends on it. Write it in place of the number that it "
            "stands for, or remove it."
        )


def idle_parameters(study: Study, definition: Definition, sections: Mapping[str, Node]) -> Iterator[str]:
    for name, place in definition.unused.items():
        yield f"{place}: no solid or port depends on {name}. Write it in place of its number, or remove it."
    tried = study.cases[:: -(-len(study.cases) // MOST_TRIED)]
    for section, key, trials in _variations(study, tried):
        if all(_leaves_as_is(study, case, key, value) for case, value in trials):
            yield (
                f"{sections[section].place}: {key} leaves the part as it is, over all that `{section}` lets it "
                "be. Look for a term that cancels, or a face that moves only within its own material."
            )


def _variations(study: Study, cases: Iterable[Case]) -> Iterator[tuple[str, str, list[tuple[Case, float]]]]:
    """Each varied parameter, with its section and the furthest values that it takes in each case."""
    for key in study.cases[0].swept:
        values = [case.parameters[key] for case in study.cases]
        if min(values) < max(values):
            ends = (min(values), sorted(values)[len(values) // 2], max(values))
            yield "sweep", key, [(case, end) for case in cases for end in ends]
    for key, span in study.tune.items():
        ends = (span.low, (span.low + span.high) / 2, span.high)
        yield "tune", key, [(case, end) for case in cases for end in ends]
    for key, each in study.tolerances.items():
        trials = [
            (case, case.parameters[key] + sign * each.about(case.parameters[key]))
            for case in cases
            for sign in (-1, 1)
        ]
        yield "tolerances", key, trials


def _leaves_as_is(study: Study, case: Case, key: str, value: float) -> bool:
    assert study.device and case.model
    with suppress(EmverifyError, ModelError):  # a value at which the part cannot be built has an effect
        return _is_same(case.model, study.device.build({**case.parameters, key: value}))
    return False


def _is_same(one: Model, other: Model) -> bool:
    if (one.ports, one.materials, one.bounds) != (other.ports, other.materials, other.bounds):
        return False
    if one.sequence == other.sequence:
        return True
    if len(one.sequence) > MOST_COMPARED:
        return False
    return _faces(one) == _faces(other)


def _faces(model: Model) -> set[tuple[object, ...]]:
    """The area and the centre of each face that the fields meet."""
    regions = model.regions
    shapes = [*regions.filled.items(), *((None, sheet) for sheet in regions.sheets)]
    return {
        (material, *np.round([face.mass, *as_array(face.center)], 7))
        for material, shape in shapes
        for face in shape.faces
    }
