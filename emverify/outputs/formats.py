"""What the stored formats share: their version numbers, and strict JSON from any value of a result."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from emverify.errors import InputError

# Adding a field keeps a format's version. Changing a field's meaning raises it.
SUMMARY_FORMAT = 1
RESULT_FORMAT = 1
_encode = json.JSONEncoder(allow_nan=False).encode


def require_known_format(path: Path, found: int, newest: int) -> None:
    if found > newest:
        raise InputError(
            f"{path}: this file has format {found}, but this emverify reads formats up to {newest}. "
            "Upgrade emverify to open it."
        )


def json_ready(value: Any) -> Any:
    """Plain lists, dicts and numbers, with None for a number that is not finite."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, np.generic | np.ndarray):
        return json_ready(value.tolist())
    return [json_ready(item) for item in value]


def json_text(value: Any, depth: int, margin: str = "\n") -> str:
    """Strict JSON, with a line an item for `depth` levels. It is shorter than a full indent, and quicker."""
    if not (depth and value and isinstance(value, dict | list)):
        return _encode(value)
    inner = margin + "  "
    if isinstance(value, list):
        return "[" + ",".join(inner + json_text(item, depth - 1, inner) for item in value) + margin + "]"
    items = (f"{inner}{_encode(key)}: {json_text(item, depth - 1, inner)}" for key, item in value.items())
    return "{" + ",".join(items) + margin + "}"
