"""The CAD files that a study names. Each is read once, so that every case, job and copy has the same bytes."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath

from emverify.errors import InputError
from emverify.geometry.errors import in_prose, one_line

FORMATS = {".step": "STEP", ".stp": "STEP", ".dxf": "DXF"}
MOST_BYTES = 50_000_000


@dataclass(frozen=True)
class CadFile:
    """A CAD file, whose `name` is its path from the study's folder.

    Its repr keys the cache, so it holds the content's hash.
    """

    name: str
    content: bytes = field(repr=False)
    source: Path | None = field(default=None, repr=False, compare=False)  # never written anywhere
    sha256: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sha256", hashlib.sha256(self.content).hexdigest())

    @property
    def format(self) -> str:
        return FORMATS[PurePosixPath(self.name).suffix.lower()]

    def is_from(self, folder: Path) -> bool:
        """Whether the file was read from `folder`. A copy to there could then undo an edit made since it was read."""
        return self.source == (folder / self.name).resolve()


class CadFolder:
    """A study's folder, or None for a study that is only text. `known` files are not read again."""

    def __init__(self, folder: Path | None = None, known: tuple[CadFile, ...] = ()) -> None:
        self._folder = folder
        self._files = {file.name: file for file in known}

    @property
    def files(self) -> tuple[CadFile, ...]:
        """The files that have been read."""
        return tuple(self._files.values())

    def read(self, typed: str) -> CadFile:
        """The file at the path that a study gives. The caller adds the line to any `InputError`."""
        name = _relative_name(typed)
        if name not in self._files:
            self._files[name] = self._file(name)
        return self._files[name]

    def _file(self, name: str) -> CadFile:
        if self._folder is None:
            raise InputError(f"{name} cannot be found, as the study is in no folder. Load it from a file.")
        path = self._folder / name
        try:
            if not path.is_file():
                raise InputError(f"there is no file {name} beside the study. {_advice(path)}")
            if (size := path.stat().st_size) > MOST_BYTES:
                raise InputError(
                    f"{name} has {size / 1e6:,.1f} MB, and the limit is {MOST_BYTES / 1e6:g} MB. "
                    "Export only what the waves meet."
                )
            return CadFile(name, path.read_bytes(), path.resolve())
        except OSError as error:
            raise InputError(f"{name} cannot be read ({error.strerror}). Check the file.") from None


def _relative_name(typed: str) -> str:
    """The path within the study's folder. Any other is refused, as it could not be kept beside the study's copy."""
    path = PureWindowsPath(typed.strip())  # which takes either slash
    if not typed.isprintable() or path.anchor or ".." in path.parts or typed.startswith("~"):
        raise InputError(
            f"the file {one_line(path.name)!r} is not in the study's folder. Copy or link it there, and give "
            "a path such as body.step or cad/body.step."
        )
    if path.suffix.lower() not in FORMATS:
        raise InputError(
            f"the file {path.name!r} is neither STEP nor DXF. Export it as one, and end its name in "
            f"{in_prose(list(FORMATS), 'or')}."
        )
    return path.as_posix()


def _advice(missing: Path) -> str:
    found = sorted(one_line(each.name) for each in missing.parent.glob("*") if each.suffix.lower() in FORMATS)
    return f"Copy it there, or use {in_prose(found[:6], 'or')}." if found else "Copy it there."
