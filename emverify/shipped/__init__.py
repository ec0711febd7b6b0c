"""The files that ship inside the package: the Snakefile, the profiles and the example studies."""

from pathlib import Path

_SHIPPED = Path(__file__).parent
SNAKEFILE = _SHIPPED / "Snakefile"
CONFIGS = _SHIPPED / "configs"
OWN_DEVICES = _SHIPPED / "examples"
PROFILES = CONFIGS / "profiles"
