"""Matching names however they are spelt, and making names that are safe as folders."""

import difflib
import hashlib
import re
import unicodedata
from collections.abc import Collection, Mapping

LONGEST_NAME = 160  # bytes; file systems allow 255, and suffixes are added


def canonical(name: str) -> str:
    """The same text for `Return Loss`, `return-loss` and `return_loss`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def nearest(name: str, known: Collection[str], likeness: float = 0.6) -> str | None:
    spellings = {canonical(each): each for each in known}
    matches = difflib.get_close_matches(canonical(name)[:100], spellings, n=1, cutoff=likeness)
    return spellings[matches[0]] if matches else None


def suggestion(name: str, known: Collection[str]) -> str:
    """A sentence that names the nearest of `known`, or lists them all if none is near."""
    match = nearest(name, known)
    return f"Did you mean {match}?" if match else f"Use one of: {', '.join(known)}."


def fault_in_study_name(name: str) -> str | None:
    """Why the name cannot be that of a folder of its own in the output folder, if it cannot."""
    if re.search(r"[/\\]", name):
        return "has a slash in it"
    if not name.isprintable():
        return "has a line break or an invisible character in it"
    if name.startswith((".", "-", "~")):
        return f"starts with {name[0]!r}"
    if len(name.encode()) > LONGEST_NAME:
        return f"is longer than {LONGEST_NAME} bytes"
    if name.casefold() == "index.html" or name.casefold().endswith((".model", ".check")):
        return "is one that emverify gives to its own output"
    return None


def case_name(swept: Mapping[str, str]) -> str:
    """A case's name, such as `wall=2mm,screw_depth_1=18mm`, from each swept parameter's formatted value."""
    full = ",".join(f"{key.replace('[', '_')}={text.replace(',', '_')}" for key, text in swept.items())
    plain = re.sub(r"[\[\] ]", "", full)
    safe = re.sub(r"[^A-Za-z0-9_=,.+-]", "_", plain)
    if safe == plain and len(safe) <= LONGEST_NAME:
        return safe or "nominal"
    return f"{safe[: LONGEST_NAME - 13]}-{hashlib.sha256(full.encode()).hexdigest()[:12]}"
