"""The `metal` key: what every wall, strip and post is made of."""

from dataclasses import replace

from emverify.geometry.materials import METALS, Metal
from emverify.study.reading.node import Node
from emverify.study.reading.schema import METAL, METAL_NAME
from emverify.study.reading.units import format_value

CONDUCTIVITIES = (1e3, 1e13)  # S/m: from below graphite's to above that of the purest cold copper
ROUGHEST = 1e-4  # metres


def read_metal(node: Node) -> Metal | None:
    """The metal that the study names, or None if it is perfect."""
    if not isinstance(node.content, dict):
        if node.text()[0].isdigit():
            raise node.error(f"metal takes a name or a mapping. Write {{conductivity: {node.text()}}}.")
        return _named(METAL_NAME.read(node))
    fields = METAL.read(node)
    if ("name" in fields) == ("conductivity" in fields):
        raise node.error("metal needs either a name or a conductivity. Give one of the two.")
    metal = _named(fields.value("name")) if "name" in fields else Metal(fields.value("conductivity"))
    roughness = fields.value("roughness", 0.0)
    if metal is None:
        if roughness:
            raise fields["roughness"].error(
                "perfect metal has no loss for roughness to raise. Name a real one."
            )
        return None
    if not CONDUCTIVITIES[0] <= metal.conductivity <= CONDUCTIVITIES[1]:
        raise fields["conductivity"].error(
            f"conductivity is {fields['conductivity'].text()}, which no metal has. Check its unit: copper's "
            "is 5.8e7 S/m, or 58 MS/m."
        )
    if not 0 <= roughness <= ROUGHEST:
        raise fields["roughness"].error(
            f"roughness is {fields['roughness'].text()}. Give an RMS height from 0 to {ROUGHEST * 1e6:g} um."
        )
    return replace(metal, roughness=roughness)


def written_metal(metal: Metal) -> str | dict[str, str]:
    """What `read_metal` reads as this metal."""
    name = metal.name
    fields = {"name": name} if name else {"conductivity": format_value(metal.conductivity, "conductivity")}
    if metal.roughness:
        return fields | {"roughness": format_value(metal.roughness, "length")}
    return name or fields


def _named(name: str) -> Metal | None:
    return METALS.get("aluminium" if name == "aluminum" else name)
