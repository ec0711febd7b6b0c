"""From parameter values to a Model, refusing a device's slips with its file and the thing named."""

import traceback
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from emverify.device import Device, Values, fault_in_roles
from emverify.errors import InputError, PlacedError
from emverify.geometry.checks.model_checks import Checks
from emverify.geometry.errors import ModelError, type_name
from emverify.geometry.materials import Metal
from emverify.geometry.model import Model
from emverify.study.reading.catalogue import file_of

NUDGE = 1e-4  # a slight change, as a fraction of the part's size or of a plain number's unit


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
    file = file_of(device)
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    named = f"the device {device.name} ({file}{f':{lines[-1]}' if lines else ''})"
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
