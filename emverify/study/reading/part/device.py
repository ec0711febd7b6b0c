"""A study's `part` as a Device, so that all that works on a device works on it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from emverify.device import PORTS_OF_ROLES, Definition, Device, Roles, Values, usual_roles
from emverify.errors import InputError, PlacedError
from emverify.geometry.errors import ModelError, in_prose, one_line
from emverify.geometry.model import Model, Side
from emverify.geometry.parts import part_model
from emverify.study.cad_files import CadFolder
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import Settings
from emverify.study.reading.part.expressions import Expressions, Numbers
from emverify.study.reading.part.ports import read_port
from emverify.study.reading.part.scope import Scope
from emverify.study.reading.part.solids import Files, length_unit, read_solid
from emverify.study.reading.schema import AXES, PART
from emverify.study.reading.shapes import Record
from emverify.study.words import counted

MOST_SOLIDS = 1_000
MOST_PORTS = 64
LONGEST_LABEL = 40

T = TypeVar("T")


def read_part(sections: Mapping[str, Node], cad: CadFolder) -> tuple[Device, Settings, list[str]]:
    """The device, the values under `parameters`, and any warnings."""
    fields = PART.read(sections["part"])
    solid_nodes = _numbered(fields["solids"], "solid", MOST_SOLIDS)
    port_nodes = _numbered(fields["ports"], "port", MOST_PORTS)
    expressions, files = Expressions(), Files(cad, [], fields.value("unit", None, length_unit))
    solids = [(node, read_solid(node, expressions, files)) for node in solid_nodes]
    ports = [(node, read_port(node, expressions)) for node in port_nodes]
    scope = Scope(sections, expressions, files.unit)
    open_sides = _open_sides(fields)

    def build(values: Values) -> Model:
        numbers = Numbers(scope.known(values), scope.arithmetic)
        bodies = {node.label: _made(node, make, numbers) for node, make in solids}
        return part_model(bodies, [_made(node, make, numbers) for node, make in ports], open_sides)

    definition = Definition(
        part=_plain_data(sections["part"]),
        formulas={name: formula.node.text() for name, formula in scope.formulas.items()},
        unused={name: scope.nodes[name].place for name in scope.unused},
        places={node.label.partition(" (")[0]: node.place for node in (*solid_nodes, *port_nodes)},
        place=sections["part"].place,
        terms=expressions.terms,
    )
    device = Device(
        "part",
        f"A part of {counted(len(solids), 'solid')} and {counted(len(ports), 'port')}",
        scope.parameters,
        build,
        _roles(fields, len(ports)),
        complete=lambda values, band: scope.complete(values),
        definition=definition,
    )
    return device, scope.given, [*files.warnings, *scope.warnings]


def _numbered(node: Node, noun: str, most: int) -> list[Node]:
    """Each item, with the label that messages give it."""
    items = node.items()
    if not 0 < len(items) <= most:
        raise node.error(f"the part has {counted(len(items), noun)}. Give it from 1 to {most:,}.")
    numbered = [replace(item, label=f"{noun} {number}") for number, item in enumerate(items, 1)]
    for item in numbered:
        if name := item.entries().get("name"):
            item.label += f" ({one_line(name.text())[:LONGEST_LABEL]})"
    return numbered


def _made(node: Node, make: Callable[[Numbers], T], numbers: Numbers) -> T:
    try:
        return make(numbers)
    except PlacedError:
        raise
    except (ModelError, InputError) as error:
        raise node.error(f"{node.label}: {error}") from None


def _open_sides(fields: Record) -> list[Side]:
    for side in fields["open"].items() if "open" in fields else ():
        if (axis := side.text().casefold()) in AXES:
            raise side.error(
                f"open names the axis {axis}, which has two sides. Write +{axis}, -{axis} or both."
            )
    return [(AXES.index(axis), -1 if sign == "-" else 1) for sign, axis in fields.value("open", [])]


def _roles(fields: Record, ports: int) -> Roles:
    roles: Roles = fields.value("roles", usual_roles(ports))
    if "roles" in fields and ports not in PORTS_OF_ROLES[roles]:
        fitting = [each for each, counts in PORTS_OF_ROLES.items() if ports in counts]
        fix = f"use {in_prose(fitting, 'or')}" if fitting else "leave roles out"
        raise fields["roles"].error(
            f"roles is {roles}, but the part has {counted(ports, 'port')}. Correct the ports, or {fix}."
        )
    return roles


def _plain_data(node: Node) -> Any:
    if isinstance(node.content, dict):
        return {key: _plain_data(each) for key, each in node.content.items()}
    return list(map(_plain_data, node.content)) if isinstance(node.content, list) else node.content
