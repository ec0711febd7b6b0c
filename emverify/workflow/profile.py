"""A Snakemake profile: finding its file, checking its options, and reading what machine it describes."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from emverify.errors import InputError
from emverify.geometry.private_api import options_of
from emverify.shipped import PROFILES
from emverify.workflow import slurm
from emverify.workflow.machine import Machine, available_cores

DEFAULT_QUEUE = 100
DEFAULT_LATENCY = 5  # seconds, as Snakemake's
_FILE_NAME = re.compile(r"(?:profile|config)(?:\.v(\d+)\+)?\.yaml")
# Snakemake 8 replaced these options, and those that begin with them, by executor plugins.
_BEFORE_EXECUTORS = re.compile(r"(cluster|drmaa)(-.*)?|slurm|kubernetes|tibanna|tes|flux")


def find_profile(name: str | os.PathLike[str]) -> Path:
    """The file of a profile given by its path, or by its name among the user's, the site's and ours."""
    user = Path(os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config"))
    site = [Path(folder) for folder in (os.environ.get("XDG_CONFIG_DIRS") or "/etc/xdg").split(os.pathsep)]
    for parent in (Path.cwd(), *(folder / "snakemake" for folder in (user, *site)), PROFILES):
        if file := _file_in((parent / name).absolute()):
            return file
    shipped = ", ".join(sorted(folder.name for folder in PROFILES.iterdir()))
    raise InputError(
        f"There is no Snakemake profile {str(name)!r}. Give a folder that holds a config.yaml, "
        f"a name under {user / 'snakemake'}, or one that ships: {shipped}."
    )


def _file_in(place: Path) -> Path | None:
    """The profile's file, as Snakemake picks it: config.v9+.yaml, or else config.v8+.yaml, or else config.yaml."""
    if not os.path.isdir(place):
        return place if os.path.isfile(place) else None
    major = int(metadata.version("snakemake").partition(".")[0])
    since = {name: int(found[1] or 0) for name in os.listdir(place) if (found := _FILE_NAME.fullmatch(name))}
    usable = [name for name in since if since[name] <= major]
    return place / max(usable, key=since.__getitem__) if usable else None


def machine_for(cores: int | None, profile: Path | None) -> Machine:
    """The machine that `cores` and the profile describe. This runs none of the profile's code, and asks no cluster."""
    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}. Use 1 or more.")
    settings = _settings(profile) if profile else {}
    cluster = settings.get("executor", "local") != "local"
    given = settings.get("jobs" if cluster else "cores")
    slots = given if isinstance(given, int) and given > 0 else None
    if not cluster:
        return Machine(cores or slots or available_cores())
    wait = settings.get("latency-wait", settings.get("output-wait"))
    return Machine(slots or DEFAULT_QUEUE, True, wait if isinstance(wait, int) else DEFAULT_LATENCY)


def with_time_limit(machine: Machine, profile: Path | None) -> Machine:
    """The machine with its partition's time limit, if the profile submits to Slurm."""
    if not (profile and machine.cluster):
        return machine
    import yte  # only a cluster needs it

    settings = {}
    with suppress(Exception), profile.open() as file:  # Snakemake meets the same fault, and reports it
        settings = yte.process_yaml(file, require_use_yte=True)
    if settings.get("executor") != "slurm":
        return machine
    own, defaults = _pairs(settings.get("set-resources")), _pairs(settings.get("default-resources"))
    chosen = _pairs(own.get("solve")).get("slurm_partition") or own.get("solve:slurm_partition")
    partition = str(chosen or defaults.get("slurm_partition") or "")
    return replace(machine, most_minutes=slurm.most_minutes(partition))


def _pairs(value: object) -> dict[str, Any]:
    """An option's values by key. A profile may give a mapping, or a list of `key=value`."""
    if isinstance(value, list):
        return {key: text for key, _, text in (str(each).partition("=") for each in value)}
    return value if isinstance(value, dict) else {}


def _settings(profile: Path) -> dict[str, Any]:
    try:
        settings = yaml.safe_load(profile.read_bytes())
    except yaml.YAMLError as error:
        raise InputError(f"{profile}: the profile is not valid YAML: {error}") from None
    if not isinstance(settings, dict):
        raise InputError(
            f"{profile}: a profile is a mapping of Snakemake's options, such as `executor: slurm`."
        )
    if not profile.is_relative_to(PROFILES):
        _check_options(profile, settings)
    return settings


def _check_options(profile: Path, settings: dict[str, Any]) -> None:
    from snakemake.cli import get_argument_parser  # takes a second

    options = options_of(get_argument_parser())
    executor = str(settings.get("executor", "local"))
    if executor not in (options["--executor"].choices or ()) and not executor.startswith(("?", "$")):
        raise InputError(
            f"{profile}: `executor` is {executor!r}, which is not installed. Check its spelling, or get it with: "
            f"pip install snakemake-executor-plugin-{executor}"
        )
    for key, value in settings.items():
        if value is None or str(key).startswith(("?", "__")) or f"--{str(key).lstrip('-')}" in options:
            continue
        if _BEFORE_EXECUTORS.fullmatch(str(key)):
            raise InputError(
                f"{profile}: `{key}` is an option of Snakemake 7, or of a plugin that is not installed. Name an "
                f"`executor` in its place, such as `executor: slurm`; {PROFILES / 'slurm'} is an example."
            )
        # Snakemake takes an abbreviation, and passes over a mapping that it does not know.
        if not isinstance(value, dict) and not any(option.startswith(f"--{key}") for option in options):
            raise InputError(
                f"{profile}: Snakemake {metadata.version('snakemake')} has no option `{key}`. "
                "Remove it, or see `snakemake --help`."
            )
