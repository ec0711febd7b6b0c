"""Port numbers in a file's name, and in the labels that its comments give its ports."""

import re
from collections.abc import Sequence
from itertools import pairwise

Ports = tuple[int, ...]

_SPELT = r"(?:port|p)[ _-]?([1-9]\d?)(?!\d)"
_LABEL = re.compile(
    r"(?:analyser )?(?:wave|lumped|lump)?(?:port|p|t)?[ _]?0?([1-9]\d?)(?::\d+|_t\d+| ?\(.*| mode.*)?"
)
_DATE = re.compile(
    r"(?<!\d)(20\d\d([._-])\d\d?\2\d\d?([ _t-]\d\d([.-])\d\d\4\d\d)?|\d\d([.-])\d\d\5(19|20)\d\d)(?!\d)"
)
_ROLES = (r"in(put)?", r"thr(ough|u)|out(put)?|direct", r"coupled|cpl|cpld|coupling", r"iso(lated|lation)?")


def spelt_ports(stem: str, count: int) -> Ports | None:
    """From a name such as "P1P3" or "hybrid_port1_to_port3", which can mean nothing else."""
    between = r"[ _-]?(?:to[ _-]?)?"
    match = re.search(rf"(?<![a-z0-9])(?:{_SPELT}{between})+", stem.lower())
    ports = tuple(map(int, re.findall(r"\d+", match[0]))) if match else ()
    return ports if len(set(ports)) == len(ports) == count else None


def named_ports(stem: str, count: int) -> list[Ports]:
    """Each reading of a name such as "x_13", "x_1-3" or "x_S31" as `count` ports."""
    if spelt := spelt_ports(stem, count):
        return [spelt]
    stem = _DATE.sub("_", stem.lower())
    words = re.findall(r"[a-z0-9]+(?:\.\d+\w*)?", stem)
    found = []
    for word in words:
        if match := re.fullmatch(
            r"s([1-9])([1-9])", word
        ):  # the entry that was wanted; its source comes first
            found.append(tuple(sorted({int(match[1]), int(match[2])})))
        elif match := re.fullmatch(r"(?:ports?|p|pair)?([1-9]+)|([1-9])to([1-9])", word):
            found.append(tuple(map(int, match[1] or match[2] + match[3])))
    singles = re.findall(r"(?<![a-z0-9.])(?:ports?|p)?((?:[1-9][ ,_-](?:to[ _-])?)+[1-9])(?![a-z0-9.])", stem)
    found += [tuple(map(int, re.findall(r"\d", each))) for each in singles]
    return [ports for ports in dict.fromkeys(found) if len(set(ports)) == len(ports) == count]


def labelled_ports(labels: Sequence[str]) -> Ports | None:
    """From labels such as "2", "WavePort2:1" or CST's 'port 2 ("")'. A port with two modes comes twice."""
    matches = [_LABEL.fullmatch(label) for label in labels]
    return tuple(int(match[1]) for match in matches if match) if labels and all(matches) else None


def role_ports(labels: Sequence[str]) -> Ports | None:
    """From labels that call the ports input, through, coupled and isolated."""
    ports = tuple(
        number
        for label in labels
        for number, role in enumerate(_ROLES, 1)
        if re.search(rf"(?<![a-z])({role})(?![a-z])", label)
    )
    return ports if len(labels) > 1 and sorted(ports) == list(range(1, len(labels) + 1)) else None


def is_rising(ports: Ports) -> bool:
    return all(first < second for first, second in pairwise(ports))


def file_order(ports: Ports) -> Ports:
    """The value of the study's `ports` that puts a file with these labels in their order."""
    return tuple(ports.index(port) + 1 for port in sorted(ports))
