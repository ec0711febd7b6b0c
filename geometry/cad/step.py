"""The bodies of a STEP file. OpenCASCADE reads it in a process of its own, as it chatters and can crash."""

import json
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from emverify.geometry.errors import ModelError
from emverify.geometry.imported import Imported
from emverify.geometry.kernel import occ

MOST_SECONDS = 120
_AGAIN = "Export it again as STEP (AP203, AP214 or AP242), with solid bodies."


@lru_cache(maxsize=16)
def read_step(content: bytes, name: str) -> tuple[Imported, ...]:
    """One for each body, in its place in the assembly. Messages call the file `name`."""
    occ()
    content = content.removeprefix(b"\xef\xbb\xbf")
    if fault := _fault_at_a_glance(content):
        raise ModelError(f"{name} {fault}")
    with tempfile.TemporaryDirectory() as folder:
        source, answer = Path(folder, "part.step"), Path(folder, "bodies.json")
        source.write_bytes(content)
        command = [sys.executable, "-P", "-m", f"{__package__}.step_bodies", str(source), str(answer)]
        try:
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=MOST_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise ModelError(
                f"{name} is not read within the limit of {MOST_SECONDS} s. Export only what the waves meet."
            ) from None
        # OpenCASCADE reads on past a line that it cannot parse, and leaves out what was there.
        if line := re.search(rb"Line (\d+): Incorrect syntax", done.stdout + done.stderr):
            raise ModelError(f"{name} is damaged or cut short, at line {int(line[1]):,}. {_AGAIN}")
        if done.returncode or not answer.exists():
            raise ModelError(f"{name} is damaged, as OpenCASCADE fails on it. {_AGAIN}")
        found = json.loads(answer.read_bytes())
    if "fault" in found:
        raise ModelError(f"{name} {found['fault']}")
    bodies = tuple(replace(Imported.from_dict(each), is_metal=each["is_metal"]) for each in found["bodies"])
    listed = len(re.findall(rb"\b(?:MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP)\s*\(\s*'", content))
    if (solids := found["solids"]) < listed:
        raise ModelError(f"{name} is damaged: only {solids} of its {listed} solids can be read. {_AGAIN}")
    return bodies


def _fault_at_a_glance(content: bytes) -> str | None:
    """Netgen's reader says nothing of what it assumes or leaves out, so some keywords are looked for first."""
    if not content.strip():
        return f"is empty. {_AGAIN}"
    if b"ISO-10303-21" not in content[:4096]:
        return f"is no STEP file, or a compressed one: it does not begin with ISO-10303-21. {_AGAIN}"
    if b"END-ISO-10303-21" not in content:
        return "is cut short: it does not end with END-ISO-10303-21. Copy or export it again."
    if re.search(rb"\b(DOCUMENT_FILE|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT)\s*\(", content):
        return "refers to other files for its parts. Export the assembly as a single file."
    if b"LENGTH_UNIT" not in content or b"GLOBAL_UNIT_ASSIGNED_CONTEXT" not in content:
        return f"states no unit of length. {_AGAIN}"
    return None
