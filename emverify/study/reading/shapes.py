"""The forms that a study's values take. Each reads a Node, and states itself as JSON Schema."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from emverify.study.reading.node import Node
from emverify.study.reading.units import example_of, needs_unit

Json = dict[str, Any]


class Shape(ABC):
    @abstractmethod
    def json(self) -> Json: ...

    def read(self, node: Node) -> Any:
        """The node's value. By default it is the Node itself, for a meaning that depends on the rest of the study."""
        return node


@dataclass(frozen=True)
class Scalar(Shape):
    """One value, of a kind that other keys decide. An editor offers the `examples`."""

    examples: tuple[str, ...] = ()

    def json(self) -> Json:
        return {"type": ["string", "number"]} | ({"examples": list(self.examples)} if self.examples else {})

    def read(self, node: Node) -> str:
        return node.text()


@dataclass(frozen=True)
class Amount(Shape):
    """A number with a unit of its `kind`, as `units.py` names them."""

    kind: str
    positive: bool = True

    def json(self) -> Json:
        if self.kind == "count":
            return {"type": "integer", "minimum": int(self.positive)}
        types = "string" if needs_unit(self.kind) else ["string", "number"]
        return {"type": types, "pattern": r"\d", "examples": [example_of(self.kind)]}

    def read(self, node: Node) -> Any:
        return node.positive(self.kind) if self.positive else node.value(self.kind)


@dataclass(frozen=True)
class Choice(Shape):
    """One of `words`. An editor also lets through what matches `pattern`."""

    words: Collection[str]
    pattern: str = ""

    def json(self) -> Json:
        listed = {"enum": list(self.words)}
        return {"anyOf": [listed, {"type": "string", "pattern": self.pattern}]} if self.pattern else listed

    def read(self, node: Node) -> str:
        return node.choice(self.words)


class Flag(Shape):
    def json(self) -> Json:
        return {"type": "boolean"}

    def read(self, node: Node) -> bool:
        return node.flag()


@dataclass(frozen=True)
class Several(Shape):
    """A list, or one item by itself."""

    item: Shape

    def json(self) -> Json:
        return {"anyOf": [{"type": "array", "items": self.item.json()}, self.item.json(), {"type": "null"}]}

    def read(self, node: Node) -> list[Any]:
        return [self.item.read(item) for item in node.items()]


@dataclass(frozen=True)
class Row(Shape):
    """A list of exactly `length` items. `form` shows one, for messages."""

    item: Shape
    length: int
    form: str

    def json(self) -> Json:
        return {"type": "array", "items": self.item.json(), "minItems": self.length, "maxItems": self.length}

    def items(self, node: Node) -> list[Node]:
        if len(items := node.items()) != self.length:
            wanted = f"{self.length} values" if isinstance(node.content, list) else "a list"
            given = f", but has {len(items)}" if isinstance(node.content, list) else ""
            raise node.error(f"{node.label} needs {wanted} here{given}. Write {self.form}.")
        return items

    def read(self, node: Node) -> list[Any]:
        return [self.item.read(item) for item in self.items(node)]


class Either(Shape):
    def __init__(self, *shapes: Shape) -> None:
        self.shapes = shapes

    def json(self) -> Json:
        return {"anyOf": [shape.json() for shape in self.shapes]}


class Key(NamedTuple):
    shape: Shape
    description: str
    required: bool = False


class Fields(Shape):
    """A mapping with these keys. Keys of any other name are refused, unless `others` is their shape."""

    def __init__(self, others: Shape | None = None, /, **keys: Key) -> None:
        self.keys, self.others = keys, others

    def json(self) -> Json:
        described = {
            name: {"description": key.description} | key.shape.json() for name, key in self.keys.items()
        }
        parts = {"properties": described, "required": self.required}
        return {
            "type": "object" if self.required else ["object", "null"],
            **{name: part for name, part in parts.items() if part},
            "additionalProperties": self.others.json() if self.others else False,
        }

    @property
    def required(self) -> list[str]:
        return [name for name, key in self.keys.items() if key.required]

    def read(self, node: Node, also_required: Collection[str] = ()) -> "Record":
        known = node.entries() if self.others else self.keys
        return Record(self, node.fields(known, [*self.required, *also_required]))

    def read_range(self, node: Node, kind: str) -> "Record":
        """As `read`, but the two required keys may also be written as a list, [low, high], of values of that kind."""
        if isinstance(node.content, dict):
            return self.read(node)
        return Record(self, dict(zip(self.required, node.span(kind), strict=True)))


class Record(dict[str, Node]):
    """The Nodes of a mapping whose keys have been checked."""

    def __init__(self, shape: Fields, nodes: Mapping[str, Node]) -> None:
        super().__init__(nodes)
        self._shape = shape

    def value(self, key: str, default: Any = None, reader: Callable[[Node], Any] | None = None) -> Any:
        """The key's value as `reader` reads it, or by default as its declared shape does."""
        declared = self._shape.keys[key]
        return (reader or declared.shape.read)(self[key]) if key in self else default
