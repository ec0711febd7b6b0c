"""`emverify design`: a coupling, a frequency and a substrate or guide in; a commented study out."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from emverify.commands.design_board import BOARD_OPTIONS, read_board, stackup_lines
from emverify.commands.design_limits import fixed_limits, travel_limits
from emverify.device import Device, Parameter, Values
from emverify.devices import BUILT_IN
from emverify.devices.checks import with_defaults
from emverify.devices.proposals import PROPOSALS, Proposal
from emverify.devices.substrate import WEAKEST_COUPLING
from emverify.errors import InputError
from emverify.geometry.generators.stackup import Stackup
from emverify.study.reading.cases import build_part
from emverify.study.reading.guides import GUIDE_NAMES, guide_size
from emverify.study.reading.names import canonical, fault_in_study_name, suggestion
from emverify.study.reading.units import format_frequency, format_value, parse_value, quoted

# The parameters that a request may set. The design works out the rest.
OPTIONS = ("coupling", "f0", "a", "b", "eps_r", "loss_tangent", "thickness", "z0", "orientation", "feed")
SLIT_OPTIONS = ("wall", "slits", "pitch", "screw_diameter")
GOALS = (
    Parameter("coupling", "decibel", "the loss from port 1 to 3, such as 10dB", required=True),
    Parameter("f0", "frequency", "the centre frequency, such as 2.68GHz", required=True),
)
TUNING_RANGE = (0.8, 1.25)  # the ends of a `tune` range, as multiples of the designed value
COMMENT_WIDTH = 100
_LEVEL = r"(-?[0-9]+(?:[.,][0-9]+)?) ?(?:db)?"
# A comma or a space straight between digits belongs to one number, such as 17,8 dB.
_SPAN = re.compile(rf"\[? ?{_LEVEL}(?: ?(?:to|\.\.\.?|[:;\u2013\u2014\u2026-]) ?|,? |(?<=db),){_LEVEL} ?\]?")
NARROWEST_SPAN = 0.1  # decibels


def design_study(device: str, options: Mapping[str, str]) -> str:
    """The text of a study, from options as they are typed, such as {"coupling": "10dB", "eps_r": "2.6"}."""
    entry = _designable(device)
    texts = {canonical(key).strip("_"): text for key, text in options.items()}
    name = texts.pop("name", entry.name).strip()
    if fault := fault_in_study_name(name) if name else "is empty":
        raise InputError(f"--name {quoted(name)} {fault}. Use a name that can be a folder's.")
    board = read_board(entry, texts)
    entry = board.device if board else entry
    given = _read_options(entry, texts)
    proposal = PROPOSALS[entry.name](entry, given)
    build_part(entry, proposal.band, proposal.values)  # refuses what the study reader would
    return "\n".join(_study_lines(entry, name, given, proposal, board and board.stackup)) + "\n"


def _designable(name: str) -> Device:
    for device in BUILT_IN:
        if device.name == canonical(name) and device.name in PROPOSALS:
            return device
    if canonical(name) == "part" or name.casefold().endswith((".yaml", ".yml")):
        raise InputError(
            "design starts from a device's circuit model: it takes no study file, and a `part` has no circuit "
            f"model. Use `emverify tune` on the study, or name one of {', '.join(PROPOSALS)}."
        )
    raise InputError(f"design knows no coupler {quoted(name)}. {suggestion(name, PROPOSALS)}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _read_options(device: Device, texts: dict[str, str]) -> Values:
    own = {parameter.name: parameter for parameter in device.parameters}
    known = {name: own[name] for name in (*OPTIONS, *SLIT_OPTIONS) if name in own}
    known |= {goal.name: goal for goal in GOALS if goal.name not in own or own[goal.name].default is None}
    given = _read_guide(texts) if "a" in known else {}
    for name, text in texts.items():
        if name == "coupling" and "screw_diameter" in known and (span := read_span(text)):
            given[name] = span
        elif name in known:
            given[name] = _read_value(known[name], text)
        elif name in own:
            raise InputError(
                f"design sets {name} itself. Leave {_flag(name)} out, and edit the study afterwards."
            )
        else:
            flags = [
                _flag(each) for each in (*known, "name", *(["guide"] if "a" in known else BOARD_OPTIONS))
            ]
            raise InputError(
                f"{device.name} has no option {quoted(_flag(name))}. {suggestion(_flag(name), flags)}"
            )
    if "wall" in known:
        given.setdefault("wall", 0.0)
    for name, parameter in known.items():
        if parameter.required and name not in given:
            other = ", or --guide with a name such as WR-284" if name == "a" else ""
            other += ", or --microstrip or --stackup for a board" if name == "b" and "a" not in known else ""
            raise InputError(f"{_flag(name)} is missing. Give {parameter.description}{other}.")
    coupling = with_defaults(tuple(known.values()), given)["coupling"]
    if "screw_diameter" in given and not np.ndim(coupling):
        raise InputError(
            "One coupling needs no screws. Leave --screw-diameter out, or give a range: 17 to 8 dB."
        )
    if np.max(coupling) > WEAKEST_COUPLING:
        raise InputError(
            f"--coupling is {np.max(coupling):g} dB, which is too weak for a field solution to confirm. "
            f"Use at most {WEAKEST_COUPLING:g} dB."
        )
    return given | {"coupling": coupling}


def read_span(text: str) -> tuple[float, float] | None:
    """The weaker and the stronger end of "17 to 8 dB", "8..17" and the like. None if it is no range."""
    if not (match := _SPAN.fullmatch(" ".join(text.casefold().split()))):
        return None
    try:
        strong, weak = sorted(parse_value(end, "decibel") for end in match.groups())
    except InputError as error:
        raise InputError(f"--coupling: {error}") from None
    if weak - strong < NARROWEST_SPAN:
        raise InputError(
            f"--coupling {quoted(text)} has its ends within {NARROWEST_SPAN:g} dB. Give one value, or a wider range."
        )
    return weak, strong


def _read_guide(texts: dict[str, str]) -> dict[str, Any]:
    """Take `guide` out of the options, as the a and b that it stands for."""
    if "guide" not in texts:
        return {}
    name = texts.pop("guide")
    if (size := guide_size(name)) is None:
        raise InputError(f"--guide {quoted(name)} is not a standard guide. {suggestion(name, GUIDE_NAMES)}")
    if size.keys() & texts.keys():
        raise InputError("--guide already sets a and b. Give either --guide, or --a and --b.")
    return size


def _read_value(parameter: Parameter, text: str) -> Any:
    try:
        if parameter.kind != "choice":
            return parse_value(text, parameter.kind)
        if canonical(text) not in parameter.choices:
            raise InputError(f"{quoted(text)} is not a choice. {suggestion(text, parameter.choices)}")
        return canonical(text)
    except InputError as error:
        raise InputError(f"{_flag(parameter.name)}: {error}") from None


def _study_lines(
    device: Device, name: str, given: Values, proposal: Proposal, stackup: Stackup | None
) -> Iterator[str]:
    values, band, f0 = proposal.values, proposal.band, given["f0"]
    coupling = " to ".join(f"{each:g}" for each in np.ravel(given["coupling"]))
    yield from _comment(f"{device.description}, for {coupling} dB at {format_frequency(f0)}.")
    yield from _comment("Ports: 1 input, 2 through, 3 coupled, 4 isolated. Solve it with: emverify run FILE")
    for remark in proposal.remarks:
        yield from _comment(remark)
    # Any other name is quoted, so that it reads back as the text that it is.
    is_word = re.fullmatch(r"[A-Za-z]\w{5,}", name)
    yield f"name: {name if is_word else json.dumps(name, ensure_ascii=False)}"
    yield f"device: {device.name}"
    if stackup:
        yield from stackup_lines(stackup)
        values = {key: value for key, value in values.items() if key not in stackup.values}
    yield "parameters:"
    for parameter in device.parameters:
        if parameter.name in values and parameter.name not in ("etch", "screw_depth"):
            is_goal = parameter.name in ("coupling", "f0")
            setting = f"{parameter.name}: {format_value(values[parameter.name], parameter.kind)}"
            meaning = "used only for dimensions that you delete" if is_goal else parameter.description
            yield f"  {setting:<26}  # {meaning}"
    yield f"band: {{start: {format_frequency(band.start)}, stop: {format_frequency(band.stop)}, points: {band.points}}}"
    accuracy = proposal.accuracy
    yield f"{f'accuracy: {accuracy:g}':<28}  # the wanted bound on the error in S"
    limits = fixed_limits(proposal, f0)
    if proposal.travel:
        yield f"{'sweep:':<28}  # from these depths the report makes the setting table"
        yield f"  screw_depth: {format_value(proposal.travel.depths, 'length')}"
        limits = travel_limits(device, proposal, proposal.travel, f0)
    yield f"{'limits:':<28}  # what this part can be expected to meet; replace them with your own"
    yield from (f"  - {{quantity: {limit}}}" for limit in limits)
    yield f"{'tune:':<28}  # what emverify tune may move; emverify run ignores it"
    for key in proposal.tunable:
        ends = [format_value(factor * values[key], "length", digits=3) for factor in TUNING_RANGE]
        yield f"  {key}: [{', '.join(ends)}]"


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, COMMENT_WIDTH, initial_indent="# ", subsequent_indent="# ")
