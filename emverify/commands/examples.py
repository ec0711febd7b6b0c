"""`emverify example`: the shipped studies."""

from pathlib import Path

from emverify.errors import InputError
from emverify.shipped import CONFIGS, OWN_DEVICES, PROFILES
from emverify.study.cad_files import FORMATS


def example_files() -> dict[str, Path]:
    """The shipped studies by name, such as "signoff/magic_t"."""
    files = sorted(file for file in CONFIGS.glob("**/*.yaml") if PROFILES not in file.parents)
    studies = {file.relative_to(CONFIGS).with_suffix("").as_posix(): file for file in files}
    return studies | {f"own_device/{file.stem}": file for file in sorted(OWN_DEVICES.glob("*.yaml"))}


def find_example(name: str) -> Path:
    """The study called `name`. Its folder may be left out; the sign-off studies then come first."""
    files = example_files()
    name = name.removesuffix(".yaml")
    for known in (name, f"signoff/{name}", *(known for known in files if known.endswith(f"/{name}"))):
        if known in files:
            return files[known]
    raise InputError(f"There is no example called {name!r}. `emverify example` lists them.")


def copy_example(name: str, destination: Path) -> list[Path]:
    """Copy a study to a file or into a folder, with its CAD files and the device file of the same name."""
    study = find_example(name)
    target = destination if destination.suffix in (".yaml", ".yml") else destination / study.name
    copies = {target: study}
    if (device := study.with_suffix(".py")).exists():
        copies[target.with_name(device.name)] = device
    text = study.read_text("utf-8")
    for file in study.parent.iterdir():
        if file.suffix in FORMATS and file.name in text:
            copies[target.with_name(file.name)] = file
    for copy, original in copies.items():
        if copy.exists() and copy.read_bytes() != original.read_bytes():
            raise InputError(f"{copy} exists already. Move it, or give another destination.")
    target.parent.mkdir(parents=True, exist_ok=True)
    for copy, original in copies.items():
        copy.write_bytes(original.read_bytes())
    return list(copies)
