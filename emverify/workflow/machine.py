"""Where jobs run: this machine's cores, or the cluster that a Snakemake profile names."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from emverify.errors import InputError
from emverify.shipped import PROFILES

DEFAULT_QUEUE = 100


@dataclass(frozen=True)
class Machine:
    slots: int  # cores, or on a cluster the number of jobs that may be queued
    cluster: bool = False

    @property
    def job_memory_mb(self) -> float:
        """The most that one job can have. A cluster says for itself if it has no such node."""
        return math.inf if self.cluster else memory_mb()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_mb() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 10**6


def find_profile(name: str | os.PathLike[str]) -> Path:
    """The file of a profile given by its path, or by its name among the user's, the site's and ours."""
    user = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
    site = [Path(folder) for folder in (os.environ.get("XDG_CONFIG_DIRS") or "/etc/xdg").split(os.pathsep)]
    for parent in (Path.cwd(), *(folder / "snakemake" for folder in (user, *site)), PROFILES):
        place = parent / name
        files = [place] if place.is_file() else [*place.glob("config*.yaml"), *place.glob("profile*.yaml")]
        if files:
            return min(files)  # "config.v9+.yaml" before "config.yaml"
    shipped = ", ".join(sorted(folder.name for folder in PROFILES.iterdir()))
    raise InputError(
        f"There is no Snakemake profile {str(name)!r}. Give a folder that holds a config.yaml, "
        f"a name under {user / 'snakemake'}, or one that ships: {shipped}."
    )


def machine_for(cores: int | None, profile: Path | None) -> Machine:
    import yaml  # would slow the start of every batch, and `doctor` must work without it

    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}. Use 1 or more.")
    try:
        settings = yaml.safe_load(profile.read_bytes()) if profile else {}
    except yaml.YAMLError as error:
        raise InputError(f"{profile}: the profile is not valid YAML: {error}") from None
    if not isinstance(settings, dict):
        raise InputError(
            f"{profile}: a profile is a mapping of Snakemake's options, such as `executor: slurm`."
        )
    cluster = settings.get("executor", "local") != "local"
    given = settings.get("jobs" if cluster else "cores")
    slots = given if isinstance(given, int) and given > 0 else None
    if cluster:
        return Machine(slots or DEFAULT_QUEUE, cluster=True)
    return Machine(cores or slots or available_cores())
