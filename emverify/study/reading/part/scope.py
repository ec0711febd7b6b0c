"""A part's own parameters: their kinds, the formulas of those that follow from others, and which are used."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from emverify.device import Derived, Kind, Parameter, Values
from emverify.study.reading.guides import guide_size
from emverify.study.reading.names import canonical, nearest
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import GUIDE, Setting, Settings, read_guide
from emverify.study.reading.part.amounts import CONSTANTS, Arithmetic, Measured
from emverify.study.reading.part.expressions import NAME, Expression, Expressions, literal, unit_named
from emverify.study.reading.schema import SWEEP
from emverify.study.reading.units import quoted

MOST_PARAMETERS = 1_000


class Scope:
    """A part's parameters.

    `given` holds those with a value of their own, and `formulas` the others, in dependency order.
    """

    def __init__(self, sections: Mapping[str, Node], expressions: Expressions, unit: float | None) -> None:
        self.arithmetic = Arithmetic(unit)
        self.given: Settings = {}
        self.formulas: dict[str, Expression] = {}
        self.nodes: dict[str, Node] = {}
        self._kinds: dict[str, Kind] = {}
        self._meanings: dict[str, str] = {}  # from a name as an expression spells it, to the parameter's
        self._constants: dict[str, Measured] = {}
        self.warnings: list[str] = []
        in_part = list(expressions.all)
        entries = list(sections["parameters"].entries().values()) if "parameters" in sections else []
        if len(entries) > MOST_PARAMETERS:
            raise entries[MOST_PARAMETERS].error(f"there are over {MOST_PARAMETERS:,} parameters. Use fewer.")
        for node in entries:
            self._declare(node, expressions)
        samples = self._resolve(expressions.all, dict(_varied(sections)))
        self._order()
        self._find_kinds({name: setting.value for name, setting in self.given.items()} | samples)
        self.unused = self._unused(in_part)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The part's parameters. A formula of a dimension that no parameter can have, such as an area, is left out."""
        return tuple(
            Parameter(name, self._kinds[name], "it a value", required=name not in self.formulas, sign="any")
            for name in self.nodes
            if name in self._kinds
        )

    def complete(self, values: Values) -> Values:
        known = self.known(values)
        derived = {
            name: Derived(_plain(known[name])) for name in self.formulas if self._follows(name, values)
        }
        merged = {**values, **derived}
        return {name: merged[name] for name in self.nodes if name in self._kinds}

    def known(self, values: Values) -> Mapping[str, Measured]:
        """The value of every name that an expression may hold."""
        known = _Known(self._constants, self._meanings)
        known.update(
            (name, Measured.of(values[name], kind)) for name, kind in self._kinds.items() if name in values
        )
        for name, formula in self.formulas.items():
            if self._follows(name, values):
                known[name] = formula.measured(known, self.arithmetic)
                if name in self._kinds and known[name].kind != self._kinds[name]:
                    raise formula.error("changes its dimension with the parameters. Keep its powers fixed.")
        return known

    def _follows(self, name: str, values: Values) -> bool:
        """Whether the parameter follows its formula.

        A sweep, `tune` or a tolerance may have set a value in its place.
        """
        return name not in values or isinstance(values[name], Derived)

    def _declare(self, node: Node, expressions: Expressions) -> None:
        name = _name_of(node)
        if canonical(name) == GUIDE and isinstance(node.content, str) and guide_size(node.content):
            for side, setting in read_guide(node).items():
                self._add(side, node)
                self.given[side], self._kinds[side] = setting, "length"
            return
        self._add(name, node)
        if isinstance(node.content, list):
            raise node.error(
                f"{name} is a list, but a part's parameter is one value. For several, use `sweep`."
            )
        if found := literal(node.text()):
            self.given[name], self._kinds[name] = Setting(found[0], node), found[1]
        else:
            self.formulas[name] = expressions.one(node)

    def _add(self, name: str, node: Node) -> None:
        if not re.fullmatch(NAME, name):
            fix = (
                "Put a space after the colon."
                if ":" in name
                else "Use letters, digits and _, starting with a letter."
            )
            raise node.error(f"{quoted(name)} cannot stand in an expression. {fix}")
        if canonical(name) in ("pi", *SWEEP.keys):
            raise node.error(f"{name} has a meaning of its own in a study. Give the parameter another name.")
        if name in self.nodes:
            other = self.nodes[name]
            raise node.error(f"{name} is already set by {other.label} at {other.place}. Keep one.")
        self.nodes[name] = node

    def _resolve(self, expressions: list[Expression], varied: Mapping[str, Node]) -> dict[str, float]:
        """Finds what each name means. Returns a value for those that only `sweep` or `tune` gives."""
        samples = {}
        spellings = {canonical(name): name for name in self.nodes}
        in_any_case = {canonical(name): name for name in varied}
        for word, expression in {word: each for each in reversed(expressions) for word in each.names}.items():
            key = canonical(word)
            name = (
                word if word in self.nodes or word in varied else spellings.get(key) or in_any_case.get(key)
            )
            if name is None:
                self._constants[word] = self._constant(word, expression)
                continue
            if name not in self.nodes:
                self._add(name, varied[name])
                samples[name], self._kinds[name] = _sample(varied[name])
            if name != word:
                self.warnings.append(
                    f"{expression.node.place}: {word} is read as the parameter {name}. Spell the two alike, or "
                    f"give {word} a value of its own."
                )
            self._meanings[word] = name
        return samples

    def _constant(self, word: str, expression: Expression) -> Measured:
        # A unit of one letter is more likely a parameter that was left out.
        if constant := CONSTANTS.get(canonical(word)) or (len(word) > 1 and unit_named(word)):
            return constant
        near = nearest(word, [*self.nodes, *CONSTANTS])
        fix = f"Did you mean {near}?" if near else "Give it a value under `parameters:`."
        raise expression.error(f"names {quoted(word)}, which is no parameter. {fix}")

    def _terms(self, expression: Expression) -> list[str]:
        return [self._meanings[word] for word in expression.names if word in self._meanings]

    def _order(self) -> None:
        graph = TopologicalSorter({name: self._terms(formula) for name, formula in self.formulas.items()})
        try:
            self.formulas = {
                name: self.formulas[name] for name in graph.static_order() if name in self.formulas
            }
        except CycleError as error:
            cycle = error.args[1][::-1]
            shown = cycle if len(cycle) < 8 else [*cycle[:6], "...", cycle[0]]
            raise self.nodes[cycle[0]].error(
                f"{cycle[0]} depends on itself, in the cycle {' -> '.join(shown)}. Give one of them a value."
            ) from None

    def _find_kinds(self, values: Values) -> None:
        known = self.known(values)
        for name, formula in list(self.formulas.items()):
            if kind := known[name].kind:
                self._kinds[name] = kind
                if not self._terms(formula):
                    self.given[name] = Setting(_plain(known[name]), self.formulas.pop(name).node)

    def _unused(self, expressions: Iterable[Expression]) -> tuple[str, ...]:
        used = {name for expression in expressions for name in self._terms(expression)}
        for name in reversed(self.formulas):
            if name in used:
                used.update(self._terms(self.formulas[name]))
        return tuple(name for name in self.nodes if name not in used)


class _Known(dict[str, Measured]):
    def __init__(self, constants: Mapping[str, Measured], meanings: Mapping[str, str]) -> None:
        super().__init__(constants)
        self._meanings = meanings

    def __missing__(self, word: str) -> Measured:
        return self[self._meanings[word]]


def _name_of(node: Node) -> str:
    return unicodedata.normalize("NFKC", node.label.strip())


def _plain(measured: Measured) -> float:
    """The value as a parameter holds it: an angle in degrees, and with rounding error removed."""
    return float(f"{math.degrees(measured.value) if measured.kind == 'angle' else measured.value:.13g}")


def _varied(sections: Mapping[str, Node]) -> Iterator[tuple[str, Node]]:
    """The entries of `tune` and `sweep`, by name."""
    for section in filter(None, map(sections.get, ("tune", "sweep"))):
        for mapping in section.items():
            for key, node in mapping.entries().items():
                groups = [item.entries() for item in node.items()] if key in SWEEP.keys else [{key: node}]
                yield from ((_name_of(each), each) for group in groups for each in group.values())


def _sample(node: Node) -> tuple[float, Kind]:
    """A swept or tuned value that shows the parameter's kind. It is the last, since a first is often a bare zero."""
    ends = node.entries() if isinstance(node.content, dict) else {}
    last = ends.get("stop") or ends.get("high") or (node.items() or [node])[-1]
    if (found := literal(last.text())) is None:
        raise last.error(f"{node.label}: {quoted(last.text())} is no value. Write one such as 12.5 mm.")
    return found
