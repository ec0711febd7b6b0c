"""The bodies of a STEP file. OpenCASCADE reads it in a subprocess, because it prints a lot and can crash."""

import json
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from emverify.geometry.cad.part21 import AGAIN
from emverify.geometry.errors import ModelError
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import occ

MOST_SECONDS = 120


def read_step(content: bytes, name: str) -> tuple[Imported, ...]:
    """A solid for each body that is not hidden, placed as in its assembly. Messages call the file `name`."""
    return _read(content, name)[0]


def step_warnings(content: bytes, name: str) -> tuple[str, ...]:
    """What `read_step` leaves out."""
    return _read(content, name)[1]


@lru_cache(maxsize=16)
def _read(content: bytes, name: str) -> tuple[tuple[Imported, ...], tuple[str, ...]]:
    occ()
    content = content.removeprefix(b"\xef\xbb\xbf")
    if fault := _obvious_fault(content):
        raise ModelError(f"{name} {fault}")
    with tempfile.TemporaryDirectory() as folder:
        source, log, answer = (Path(folder, each) for each in ("part.step", "log", "bodies.json"))
        source.write_bytes(content)
        command = [sys.executable, "-P", "-m", f"{__package__}.step_bodies", *map(str, (source, log, answer))]
        try:
            with log.open("wb") as output:
                done = subprocess.run(
                    command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, timeout=MOST_SECONDS
                )
        except subprocess.TimeoutExpired:
            raise ModelError(
                f"{name} is not read within the limit of {MOST_SECONDS} s. Export only what the waves meet."
            ) from None
        if done.returncode or not answer.exists():
            raise ModelError(f"{name} is damaged, as OpenCASCADE fails on it. {AGAIN}")
        found = json.loads(answer.read_bytes())
    if "fault" in found:
        raise ModelError(f"{name} {found['fault']}")
    bodies = tuple(replace(Imported.from_dict(each), is_metal=each["is_metal"]) for each in found["bodies"])
    return bodies, tuple(f"{name} {warning}" for warning in found["warnings"])


def _obvious_fault(content: bytes) -> str | None:
    if not content.strip():
        return f"is empty. {AGAIN}"
    if b"ISO-10303-21" not in content[:4096]:
        return f"is no STEP file, or a compressed one: it does not begin with ISO-10303-21. {AGAIN}"
    if b"END-ISO-10303-21" not in content:
        return "is cut short: it does not end with END-ISO-10303-21. Copy or export it again."
    if re.search(rb"\b(DOCUMENT_FILE|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT)\s*\(", content):
        return "refers to other files for its parts. Export the assembly as a single file."
    return None
