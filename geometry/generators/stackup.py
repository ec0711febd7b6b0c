"""A board's layers, from the lower ground upward. Lengths are metres."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from emverify.geometry.materials import Material
from emverify.geometry.solids import snap


@dataclass(frozen=True)
class Layer:
    """A dielectric, or with no `material`, copper. Copper takes no height: it is pressed into a neighbour."""

    name: str
    thickness: float
    material: Material | None = None
    is_sunk: bool = False  # copper that is pressed into the layer below, and not the one above

    @property
    def height(self) -> float:
        return self.thickness if self.material else 0.0

    @property
    def values(self) -> dict[str, float]:
        """By their keys in a study."""
        if self.material is None:
            return {"copper": self.thickness}
        return {"thickness": self.thickness, **self.material.to_dict()}

    def with_values(self, values: Mapping[str, Any]) -> Layer:
        own = {key: values.get(f"{self.name}.{key}", value) for key, value in self.values.items()}
        if self.material is None:
            return replace(self, thickness=own["copper"])
        return Layer(self.name, own["thickness"], Material(own["eps_r"], own["loss_tangent"]))


class Slab(NamedTuple):
    """A range of y, and what fills it."""

    low: float
    high: float
    material: Material


@dataclass(frozen=True)
class Stackup:
    """Between grounds at y = -height/2 and height/2; or, if `is_open`, on one at -height, with air above zero."""

    layers: tuple[Layer, ...]
    is_open: bool = False

    @property
    def values(self) -> dict[str, float]:
        """As a device's parameters, such as `core.eps_r`."""
        return {f"{each.name}.{key}": value for each in self.layers for key, value in each.values.items()}

    def with_values(self, values: Mapping[str, Any]) -> Stackup:
        return replace(self, layers=tuple(layer.with_values(values) for layer in self.layers))

    @property
    def height(self) -> float:
        return sum(layer.height for layer in self.layers)

    @property
    def coppers(self) -> tuple[Layer, ...]:
        return tuple(layer for layer in self.layers if layer.material is None)

    @cached_property
    def spans(self) -> dict[str, tuple[float, float]]:
        """Each layer's range of y, by name."""
        spans, y = {}, -self.height if self.is_open else -self.height / 2
        for layer in self.layers:
            low = y - layer.thickness if layer.is_sunk else y
            spans[layer.name] = (snap(low), snap(low + layer.thickness))
            y += layer.height
        return spans

    @property
    def copper_spans(self) -> tuple[tuple[float, float], ...]:
        return tuple(self.spans[layer.name] for layer in self.coppers)

    @cached_property
    def slabs(self) -> tuple[Slab, ...]:
        """The dielectrics, with neighbours of one material joined."""
        slabs: list[Slab] = []
        for layer in self.layers:
            if layer.material:
                low, high = self.spans[layer.name]
                if slabs:
                    low = slabs.pop().low if slabs[-1].material == layer.material else slabs[-1].high
                slabs.append(Slab(low, high, layer.material))
        return tuple(slabs)

    @property
    def materials(self) -> tuple[Material, ...]:
        """Each that the fields fill, the air above an open board among them."""
        return tuple(dict.fromkeys([*(slab.material for slab in self.slabs), *[Material()] * self.is_open]))
