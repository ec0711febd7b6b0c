"""The devices that a study can name: ours, and the user's own.

A study only ever picks from the catalogue. What code is loaded is set by the environment, so that a study
file from anywhere is safe to run.
"""

import hashlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from emverify.device import Device, fault_in_device
from emverify.devices import BUILT_IN
from emverify.errors import InputError
from emverify.geometry.errors import ModelError
from emverify.study.reading.names import canonical, suggestion
from emverify.study.reading.units import quoted

ENTRY_POINT_GROUP = "emverify.devices"
FILES_VARIABLE = "EMVERIFY_DEVICES"

Offer = tuple[Device, str]  # a device, and where it comes from
_BUILT_IN = [(device, "emverify") for device in BUILT_IN]


def devices() -> dict[str, Device]:
    """Every device by name, the built-in ones first."""
    return _by_name([*_BUILT_IN, *_from_files(), *_from_packages()])


def find_device(name: str) -> Device:
    """The device of that name, in any letter case."""
    # Packages are searched last and only if need be, so that a broken one stops no study that can do without.
    for search in (_without_packages, devices):
        for device in search().values():
            if canonical(device.name) == canonical(name):
                # The device is checked only here, so that a faulty one does not stop the others in its file.
                if fault := fault_in_device(device):
                    raise InputError(f"in the device {device.name} ({file_of(device)}), {fault}")
                return device
    raise InputError(
        f"unknown device {quoted(name)}. {suggestion(name, devices())} "
        f"For a device of your own, install its package or name its file in {FILES_VARIABLE}."
    )


def file_of(device: Device) -> str:
    """Where to look for a device's code: the file that offers it, or else the one that holds its `build`."""
    if origin := next((origin for each, origin in _from_files() if each is device), None):
        return origin
    if code := getattr(device.build, "__code__", None):
        return str(code.co_filename)
    return next((origin for each, origin in _from_packages() if each is device), "its file is unknown")


def place_in(file: str, error: Exception) -> str:
    """The file, with the last of its lines that the error passed through, if any."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    return f"{file}:{lines[-1]}" if lines else file


def _without_packages() -> dict[str, Device]:
    return _by_name([*_BUILT_IN, *_from_files()])


def _by_name(offers: Iterable[Offer]) -> dict[str, Device]:
    found: dict[str, Offer] = {}
    for device, origin in offers:
        first, first_origin = found.setdefault(device.name.casefold(), (device, origin))
        if first is not device:
            raise InputError(f"{origin} and {first_origin} both have a device {device.name}. Rename one.")
    return {device.name: device for device, _ in found.values()}


def _from_files() -> Iterator[Offer]:
    paths = [
        Path(each).expanduser().resolve()
        for each in os.environ.get(FILES_VARIABLE, "").split(os.pathsep)
        if each
    ]
    if paths:
        # The workflow's steps inherit the variable, and start in another folder.
        os.environ[FILES_VARIABLE] = os.pathsep.join(map(str, paths))
    for path in paths:
        yield from ((device, str(path)) for device in _load_file(path))


@cache
def _load_file(path: Path) -> list[Device]:
    name = f"_emverify_devices_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{FILES_VARIABLE} names {path}, which is not a Python file. Correct the path.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise _failure(str(path), error) from error
    return _devices_in(module, str(path))


def _from_packages() -> Iterator[Offer]:
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        origin = f"the entry point {entry.value}"
        try:
            target = entry.load()
        except Exception as error:
            raise _failure(origin, error) from error
        yield from ((device, origin) for device in _devices_in(target, origin))


def _devices_in(target: object, origin: str) -> list[Device]:
    """The devices in `target`, which is a Device or a module with some at its top level."""
    members = [target, *getattr(target, "__dict__", {}).values()]
    if not (found := [member for member in members if isinstance(member, Device)]):
        raise InputError(f"{origin} holds no Device. Assign one to a name at the top level of the module.")
    for device in found:
        if not isinstance(device.name, str):
            raise InputError(
                f"{origin} has a Device named {device.name!r}. Give its name first, as a string."
            )
    return found


def _failure(origin: str, error: Exception) -> InputError:
    place = place_in(origin, error)
    if isinstance(error, ModelError):
        return InputError(f"{place}: {error}")
    return InputError(
        f"{place} cannot be loaded ({type(error).__name__}: {error}). Correct it, or remove it."
    )
