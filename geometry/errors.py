"""The errors that every layer raises, and the helpers that word their messages."""

import math
from collections.abc import Sequence
from numbers import Integral, Real


class EmverifyError(Exception):
    """A failure whose message says where, what, and what to do."""

    exit_status = 4


class InputError(EmverifyError):
    """A study, a file or a command line that cannot be used as it is."""

    exit_status = 2


class ModelError(ValueError):
    """Names the solid or port, the cause and the fix. The study reader adds the device and its file."""


def mm(length: float, digits: int = 8) -> str:
    return f"{length * 1e3:.{digits}g} mm"


def in_prose(words: Sequence[str], last: str = "and", most: int | None = None) -> str:
    """Such as "a, b and c". With `most`, a longer list is cut short, as in "a, b and 5 more"."""
    if most and len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def one_line(text: str) -> str:
    """Without line breaks or control characters, which must reach neither a terminal nor XML."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def type_name(value: object) -> str:
    """Such as "a list", for something that is not what it should be."""
    name = type(value).__name__
    return "None" if value is None else f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def is_finite(value: object) -> bool:
    return isinstance(value, float | Real) and math.isfinite(value)


def require_axis(axis: object, name: str = "an axis") -> None:
    if not isinstance(axis, int | Integral) or axis not in (0, 1, 2):
        raise ModelError(f"{name} is {axis!r}. Use 0, 1 or 2, for x, y or z.")
