"""The `stackup` key: a planar device's layers, from the lower ground upward."""

import re
from typing import Any, NamedTuple

from emverify.device import Device
from emverify.devices import BUILT_IN
from emverify.devices.stacked import COPPER_LAYERS, on_stackup, replaced_by
from emverify.geometry.errors import in_prose
from emverify.geometry.generators.stackup import Layer, Stackup
from emverify.geometry.materials import Material
from emverify.study.reading.names import canonical
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import Setting, Settings
from emverify.study.reading.schema import BOARD_TOP, COPPER_LAYER, DIELECTRIC_LAYER
from emverify.study.reading.units import format_value, quoted

MOST_LAYERS = 30


class Stacked(NamedTuple):
    stackup: Stackup
    device: Device  # on that stack-up
    settings: Settings  # the layers' values that were typed, as that device's parameters


def read_stackup(device: Device, node: Node) -> Stacked:
    if device not in BUILT_IN or device.name not in COPPER_LAYERS:
        planar = in_prose(list(COPPER_LAYERS), "or")
        raise node.error(f"{device.name} takes no stackup. Remove it, or use a {planar}.")
    items, is_open = _items(node)
    layers: list[Layer] = []
    settings: Settings = {}
    for number, item in enumerate(items, 1):
        layer = _layer(item, f"layer{number}")
        if any(layer.name == earlier.name for earlier in layers):
            raise item.error(f"two layers are named {layer.name}. Rename one.")
        if layer.material is None and not (layers and layers[-1].material):
            below = "other copper" if layers else "the lower ground, which is not listed"
            raise item.error(f"this copper lies on {below}. Put a dielectric beneath it, or remove it.")
        layers.append(layer)
        given = {key: each for key, each in item.entries().items() if key in layer.values}
        settings |= {f"{layer.name}.{key}": Setting(layer.values[key], each) for key, each in given.items()}
    if layers[-1].material is None and not is_open:
        raise items[-1].error(
            "this copper lies against the upper ground. Put a dielectric above it, or for microstrip, "
            "end with `open`."
        )
    stackup = Stackup(tuple(layers), is_open)
    _check_coppers(device, node, [each for each in items if "copper" in each.entries()])
    return Stacked(stackup, on_stackup(device, stackup), settings)


def refuse_replaced(stackup: Stackup, sections: dict[str, Node]) -> None:
    """Refuse a parameter that the stack-up replaces, and a layer's value that is given again under `parameters`."""
    for section in ("parameters", "sweep", "tune", "tolerances"):
        entries = sections[section].content if section in sections else None
        for key, entry in entries.items() if isinstance(entries, dict) else ():
            if section == "parameters" and (key in replaced_by(stackup) or key in stackup.values):
                raise entry.error(f"{key} is given, but the stackup sets it. Remove it here.")
            if key in replaced_by(stackup):
                value = key if key in ("eps_r", "loss_tangent") else "thickness"
                example = f"{stackup.layers[0].name}.{value}"
                raise entry.error(
                    f"the stackup stands in for {key}. Vary a layer's value, such as {example}."
                )


def stackup_items(stackup: Stackup) -> list[dict[str, Any] | str]:
    """The layers, as a study lists them."""
    items: list[dict[str, Any] | str] = []
    for number, layer in enumerate(stackup.layers, 1):
        item: dict[str, Any] = {**layer.values}
        item["thickness" if layer.material else "copper"] = format_value(layer.thickness, "length")
        item |= {"into": "below"} if layer.is_sunk else {}
        items.append(item | ({} if layer.name == f"layer{number}" else {"name": layer.name}))
    return [*items, "open" if stackup.is_open else "ground"]


def value_nodes(node: Node) -> dict[str, Node]:
    """The node of each layer's value, by the value's name as a parameter."""
    return {
        f"{_name(item, f'layer{number}')}.{key}": each
        for number, item in enumerate(_items(node)[0], 1)
        for key, each in item.entries().items()
    }


def _items(node: Node) -> tuple[list[Node], bool]:
    """The layers, and whether air is above them."""
    items = node.items()
    if not isinstance(node.content, list) or not any(isinstance(item.content, dict) for item in items):
        raise node.error(
            "stackup must be a list of layers from the lower ground upward, such as "
            "[{thickness: 0.8 mm, eps_r: 3.5}, {copper: 1 oz}, open]."
        )
    if len(items) > MOST_LAYERS:
        raise node.error(f"stackup has {len(items):,} layers, and the limit is {MOST_LAYERS}. Join some.")
    if isinstance(items[0].content, str) and canonical(items[0].content) == "ground":
        del items[0]  # it goes without saying, but does no harm
    *layers, last = items
    for item in layers:
        if not isinstance(item.content, dict):
            raise item.error(
                "this is no layer. Write {thickness: ..., eps_r: ...} or {copper: ...}. The list runs from the "
                "lower ground upward, and only its last item is `ground` or `open`."
            )
    if not isinstance(last.content, str):
        raise last.error("the stackup stops here. End it with `- ground`, or `- open` for air above.")
    return layers, BOARD_TOP.read(last) == "open"


def _layer(item: Node, default_name: str) -> Layer:
    name = _name(item, default_name)
    if "copper" in item.entries():
        fields = COPPER_LAYER.read(item)
        return Layer(name, fields.value("copper"), is_sunk=fields.value("into") == "below")
    item.fields([*DIELECTRIC_LAYER.keys, "copper"])
    if missing := next((key for key in DIELECTRIC_LAYER.required if key not in item.entries()), None):
        raise item.error(f"this layer has no {missing}. Add it; or for strips, write {{copper: 1 oz}}.")
    fields = DIELECTRIC_LAYER.read(item)
    return Layer(
        name, fields.value("thickness"), Material(fields.value("eps_r"), fields.value("loss_tangent", 0.0))
    )


def _name(item: Node, default: str) -> str:
    if (node := item.entries().get("name")) is None:
        return default
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name := canonical(node.text())):
        raise node.error(
            f"the layer's name {quoted(node.text())} cannot be part of a parameter's. Use up to 40 letters, "
            "digits and underscores, with a letter first."
        )
    return name


def _check_coppers(device: Device, node: Node, coppers: list[Node]) -> None:
    needed = COPPER_LAYERS[device.name]
    if len(coppers) > needed:
        raise coppers[needed].error(
            f"{device.name} has strips in {'one copper layer' if needed == 1 else 'two copper layers'}, and "
            "this is one more. Remove it; grounds are not listed as copper."
        )
    if len(coppers) < needed:
        raise node.error(
            f"the stackup has {len(coppers)} copper layer{'s' * (not coppers)}, but {device.name} needs "
            f"{needed}. Add {{copper: 1 oz}} where the strips lie."
        )
