"""The board that `emverify design` is asked for: `--stackup`, or `--microstrip` for one open layer."""

from collections.abc import Iterator
from pathlib import Path

from emverify.device import Device
from emverify.devices.coupled_lines import broadside_width, matched_coupling
from emverify.devices.stacked import COPPER_LAYERS, check_layers, replaced_by
from emverify.errors import InputError
from emverify.geometry.generators.stackup import Stackup
from emverify.study.reading.document import parse_document
from emverify.study.reading.node import Node
from emverify.study.reading.stackup import Stacked, read_stackup, stackup_items
from emverify.study.reading.text import read_text

BOARD_OPTIONS = ("stackup", "microstrip")


def read_board(device: Device, texts: dict[str, str]) -> Stacked | None:
    """Take the options that describe a stack-up out of `texts`."""
    given = [name for name in BOARD_OPTIONS if name in texts]
    if not given or device.name not in COPPER_LAYERS:
        return None
    if len(given) > 1:
        raise InputError("--stackup and --microstrip each give the board. Keep one of the two.")
    node = _layers(texts.pop("stackup")) if "stackup" in texts else _microstrip(device, texts)
    stacked = read_stackup(device, node)
    check_layers(stacked.stackup)
    for name in replaced_by(stacked.stackup):
        if name in texts:
            raise InputError(f"--{name.replace('_', '-')} is given, but --{given[0]} sets it. Leave it out.")
    if len(stacked.stackup.coppers) > 1 and "coupling" not in texts:
        texts["coupling"] = f"{_own_coupling(stacked.stackup, texts):.3g} dB"
    return stacked


def _own_coupling(stackup: Stackup, texts: dict[str, str]) -> float:
    """The coupling of matched broadside strips, whose gap the layers set."""
    z0 = _Option(texts.get("z0", "50 ohm"), "", (0, 0), (0, 0), "--z0").positive("impedance")
    broadside_width(stackup, z0, None)  # raises if no width matches the strips to z0
    return matched_coupling(stackup, z0)


def stackup_lines(stackup: Stackup) -> Iterator[str]:
    yield f"{'stackup:':<28}  # from the lower ground upward"
    for item in stackup_items(stackup):
        fields = item if isinstance(item, str) else ", ".join(f"{key}: {each}" for key, each in item.items())
        yield f"  - {fields}" if isinstance(item, str) else f"  - {{{fields}}}"


def _layers(text: str) -> Node:
    """The layers, from a list in brackets, or from a file that holds the list by itself or under `stackup:`."""
    if text.lstrip().startswith("["):
        return parse_document(f"stackup: {text}", "--stackup")[0].entries()["stackup"]
    content = read_text(text)
    root = parse_document(content, Path(text).name)[0]
    if isinstance(root.content, dict) and "stackup" not in root.content:
        raise root.error("the file has no `stackup:`. Add it, with the board's layers.")
    return root.content["stackup"] if isinstance(root.content, dict) else root


def _microstrip(device: Device, texts: dict[str, str]) -> Node:
    """The `stackup` list that a study would hold for microstrip. An error in a value names its option."""
    if COPPER_LAYERS[device.name] > 1:
        raise InputError(f"a {device.name} needs two copper layers, and --microstrip has one. Use --stackup.")
    if "eps_r" not in texts:
        raise InputError("--eps-r is missing. Give the substrate's relative permittivity.")

    def node(content: str | list[Node] | dict[str, Node], option: str = "microstrip") -> Node:
        return _Option(content, "", (0, 0), (0, 0), f"--{option.replace('_', '-')}")

    core = {"thickness": node(texts.pop("microstrip")), "name": node("core")}
    core |= {name: node(texts.pop(name), name) for name in ("eps_r", "loss_tangent") if name in texts}
    copper = {"copper": node(texts.pop("thickness", "0 mm"), "thickness"), "name": node("top")}
    return node([node(core), node(copper), node("open")])


class _Option(Node):
    """A value from the command line, which has no file and no line."""

    def error(self, message: str) -> InputError:
        return InputError(message)
