"""From parameter values to cases: each part completed, built, and checked by itself and against the band."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from emverify.device import Band, Device, Values, fault_in_roles
from emverify.devices.checks import with_defaults
from emverify.errors import EmverifyError, InputError, ParameterError, PlacedError
from emverify.geometry.checks.model_checks import Checks
from emverify.geometry.errors import ModelError, type_name
from emverify.geometry.feed_modes import port_range, single_mode_range
from emverify.geometry.materials import Metal
from emverify.geometry.model import Model
from emverify.study import Case, Study
from emverify.study.reading.catalogue import file_of, place_in
from emverify.study.reading.names import case_name
from emverify.study.reading.node import Node
from emverify.study.reading.parameters import Settings, changed, formatted, split_key, value_at, values_of
from emverify.study.reading.units import format_frequency

# The band must keep this fraction clear of a cutoff, where a wave is too slow to leave the part or be absorbed.
CUTOFF_CLEARANCE = 0.02

NUDGE = 1e-4  # a slight change, as a fraction of the part's size or of a plain number's unit


class BandError(InputError):
    """A band in which the part's ports do not carry exactly one mode."""


def build_case(study: Study, changes: Values, base: Case) -> Case:
    """`base` with `changes`, whose keys may name elements. What was synthesised for `base` stays as it is."""
    if study.device is None or study.band is None:
        raise InputError(f"{study.file_name}: there is no device whose parameters could change. Name one.")
    given = changed(study.device, base.parameters, changes)
    parameters, model = build_part(study.device, study.band, given, study.metal, is_variant=True)
    return replace(base, parameters=parameters, model=model)


def build_part(
    device: Device, band: Band, given: Values, metal: Metal | None = None, *, is_variant: bool = False
) -> tuple[Values, Model]:
    try:
        completed = device.complete(with_defaults(device.parameters, given), band)
        if not isinstance(completed, Iterable):
            raise ModelError(f"complete returns {type_name(completed)}. Return the values.")
        values = dict(completed)
        model = checked_model(device, values, metal, is_variant=is_variant)
        low, high = single_mode_range(model)
    except EmverifyError:
        raise
    except Exception as error:  # a user's device may raise anything
        raise device_error(device, error) from error
    if device.definition:
        for number, port in enumerate(model.centred.ports, 1):
            _check_band(
                band,
                *port_range(model.centred, port),
                f"port {number}'s",
                "make the line or its face smaller",
            )
    _check_band(band, low, high, "the", "use a smaller b or a thinner board")
    return values, model


def _check_band(band: Band, low: float, high: float, whose: str, smaller_line: str) -> None:
    hertz = partial(format_frequency, digits=4)
    if low == 0:
        if band.stop >= high:
            raise BandError(
                f"the band reaches {hertz(band.stop)}, but {whose} line's first higher mode ends its single-mode "
                f"range at {hertz(high)}. Stop the band below that, or {smaller_line}."
            )
        return
    lowest, highest = low * (1 + CUTOFF_CLEARANCE), high * (1 - CUTOFF_CLEARANCE)
    if band.start < lowest or band.stop > highest:
        # The advice is moved inward by more than its rounding.
        advice = f"Keep the band within {hertz(lowest * 1.0005)} to {hertz(highest * 0.9995)}, or use"
        raise BandError(
            f"the band is {hertz(band.start)} to {hertz(band.stop)}, but {whose} guide is single-mode only "
            f"from its cutoff at {hertz(low)} to the next mode at {hertz(high)}, and {CUTOFF_CLEARANCE:.0%} "
            f"is kept clear of both. {advice if lowest < highest else 'Use'} another guide."
        )


def read_cases(study: Study, given: Settings, rows: list[Settings], sections: dict[str, Node]) -> list[Case]:
    """A case for each row of the sweep. A refusal gets the line of the value that caused it."""
    device, band = study.device, study.band
    assert device and band
    swept_keys = list(dict.fromkeys(key for row in rows for key in row))
    cases: dict[str, Case] = {}
    for row in rows:
        settings = _overlaid(given, row)
        try:
            values, model = build_part(device, band, changed(device, {}, values_of(settings)), study.metal)
        except InputError as error:
            case = f" This is the case {case_name(formatted(device, values_of(row)))}." if row else ""
            if isinstance(error, PlacedError):
                raise PlacedError(f"{error}{case}") from None
            raise _culprit(error, settings, row, sections).error(f"{error}{case}") from None
        # Listed cases may set different parameters; each gets its value of all, for the plots.
        swept = {}
        for key in swept_keys:
            if key in row:
                swept[key] = row[key].value
            elif (value := value_at(values, key)) is not None:
                with suppress(ParameterError):
                    values, swept[key] = changed(device, values, {key: value}), value
        name = case_name(formatted(device, swept))
        if name in cases:
            node = max((each.node for each in row.values()), key=lambda n: n.start, default=sections["sweep"])
            raise node.error(f"the sweep has the case {name} twice. Remove the repeated value.")
        cases[name] = Case(name, values, swept, model)
    return list(cases.values())


def _overlaid(given: Settings, row: Settings) -> Settings:
    """A swept parameter also replaces any of its elements that `parameters` sets."""
    return {key: setting for key, setting in given.items() if split_key(key)[0] not in row} | row


def _culprit(error: InputError, settings: Settings, row: Settings, sections: dict[str, Node]) -> Node:
    if isinstance(error, BandError):
        return sections["band"]
    if isinstance(error, ParameterError):
        for source in (row, settings):
            named = [each for key, each in source.items() if error.parameter in (key, split_key(key)[0])]
            # Of several elements of a list, blame the one whose value the message quotes.
            quoted = [each for each in named if f" {each.node.content}" in str(error)]
            if named:
                return (quoted or named)[0].node
    return sections.get("parameters") or sections.get("part") or sections["device"]


def checked_model(device: Device, values: Values, metal: Metal | None = None, *, is_variant: bool) -> Model:
    """The device's Model, checked.

    A variant, as tuning and tolerances make, may have a solid withdrawn into the wall.
    """
    model = device.build(values)
    if not isinstance(model, Model):
        raise ModelError(f"build returns {type_name(model)}. Return a Model(cavities, metal, ports).")
    if fault := fault_in_roles(device, len(model.ports)):
        raise ModelError(fault)
    model = replace(model, surface=metal) if metal else model
    checks = Checks(model)
    checks.require_open_ports()
    if not is_variant and (idle := checks.idle_solids()):
        _require_retracted(device, values, model, idle)
    checks.require_clear_feeds()
    return model


def device_error(device: Device, error: Exception) -> InputError:
    """An error from a device's code as a message, with the line of the device's file if the traceback has one."""
    if device.definition:
        fault = f"the part cannot be built ({type(error).__name__}: {error}). Check its solids."
        message = str(error) if isinstance(error, ModelError) else fault
        return PlacedError(f"{device.definition.place_of(message)}: {message}")
    named = f"the device {device.name} ({place_in(file_of(device), error)})"
    if isinstance(error, ModelError):
        return InputError(f"in {named}, {error}")
    return InputError(
        f"{named} cannot build this part ({type(error).__name__}: {error}). "
        "Check the parameters, or the device's code."
    )


def _require_retracted(device: Device, values: Values, model: Model, idle: dict[str, str]) -> None:
    """Refuse solids that change nothing, unless a slight change of a parameter brings them out, as it does a screw."""
    for nudged in _nudged(device, values, NUDGE * max(map(model.bounds.size, range(3)))):
        with suppress(Exception):  # a user's device may raise anything
            near = device.build(nudged)
            if near.findings or near.names == model.names:
                still_idle = Checks(near).idle_solids()
                idle = {name: fault for name, fault in idle.items() if name in still_idle}
        if not idle:
            return
    raise ModelError(next(iter(idle.values())))


def _nudged(device: Device, values: Values, length: float) -> Iterator[Values]:
    """The values with each parameter in turn changed slightly. Parameters at zero come first, as the likeliest."""
    steps = {"length": length, "number": NUDGE, "angle": NUDGE}
    movable = [each for each in device.parameters if each.kind in steps and values.get(each.name) is not None]
    for parameter in sorted(movable, key=lambda each: values[each.name] != 0):
        value = values[parameter.name]
        for step in (steps[parameter.kind], -steps[parameter.kind]):
            moved = [each + step for each in (value if isinstance(value, tuple | list) else [value])]
            if parameter.sign == "any" or min(moved, default=0) > 0:
                yield {
                    **values,
                    parameter.name: tuple(moved) if isinstance(value, tuple | list) else moved[0],
                }
