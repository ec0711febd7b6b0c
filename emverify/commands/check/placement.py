"""Which of the part's ports each file holds: by the study's `files`, the file's name, or its own labels."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path, PurePath

from emverify.analysis.limits.quantities import entries
from emverify.analysis.measured.tidying import Remarks
from emverify.analysis.touchstone import FileSweep
from emverify.analysis.touchstone.lines import MOST_PORTS
from emverify.errors import InputError
from emverify.study import Study
from emverify.verification.judge import port_roles

Ports = tuple[int, ...]

_SPELT = r"(?:port|p)[ _-]?([1-9]\d?)(?!\d)"
_LABEL = re.compile(
    r"(?:analyser )?(?:wave|lumped|lump)?(?:port|p|t)?[ _]?0?([1-9]\d?)(?::\d+|_t\d+| ?\(.*| mode.*)?"
)
_DATE = re.compile(
    r"(?<!\d)(20\d\d([._-])\d\d?\2\d\d?([ _t-]\d\d([.-])\d\d\4\d\d)?|\d\d([.-])\d\d\5(19|20)\d\d)(?!\d)"
)
_ROLES = (r"in(put)?", r"thr(ough|u)|out(put)?|direct", r"coupled|cpl|cpld|coupling", r"iso(lated|lation)?")
COUPLER_PORTS = 4


def spelt_ports(stem: str, count: int) -> Ports | None:
    """The ports in a file name such as "P1P3" or "hybrid_port1_to_port3", which can mean nothing else."""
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
        if match := re.fullmatch(r"s([1-9])([1-9])", word):  # "S31" means ports 1 and 3
            found.append(tuple(sorted({int(match[1]), int(match[2])})))
        elif match := re.fullmatch(r"(?:ports?|p|pair)?([1-9]+)|([1-9])to([1-9])", word):
            found.append(tuple(map(int, match[1] or match[2] + match[3])))
    singles = re.findall(r"(?<![a-z0-9.])(?:ports?|p)?((?:[1-9][ ,_-](?:to[ _-])?)+[1-9])(?![a-z0-9.])", stem)
    found += [tuple(map(int, re.findall(r"\d", each))) for each in singles]
    return [ports for ports in dict.fromkeys(found) if len(set(ports)) == len(ports) == count]


def labelled_ports(labels: Sequence[str]) -> Ports | None:
    """The ports in labels such as "2", "WavePort2:1" or CST's 'port 2 ("")'. A port with two modes comes twice."""
    matches = [_LABEL.fullmatch(label) for label in labels]
    return tuple(int(match[1]) for match in matches if match) if labels and all(matches) else None


def role_ports(labels: Sequence[str]) -> Ports | None:
    """The ports whose labels call them input, through, coupled and isolated."""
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


def place(files: Mapping[Path, FileSweep], study: Study, remarks: Remarks) -> tuple[dict[Path, Ports], int]:
    """The part's number for each port of each file, and how many ports the part has."""
    keys = {file: _key(file, study) for file in files}
    for key in study.files:
        if key not in keys.values():
            remarks.warnings.append(
                f"{study.file_name}: `files` lists {key}, which is not among the files given. "
                "Give it too, or correct its name."
            )
    (file, sweep), *others = files.items()
    if not others and not keys[file] and (own := _of_lone_file(file, sweep, study, remarks)):
        return {file: own}, sweep.ports
    placed = {}
    for file, sweep in files.items():
        key = keys[file]
        placed[file] = ports = study.files[key] if key else _from_name(file, files, study)
        if len(ports) != sweep.ports or max(ports) > MOST_PORTS:
            raise InputError(
                f"{study.file_name}: {file.name} has {sweep.ports} ports, but is given as {list(ports)}. "
                f"In `files`, list one of the part's ports, from 1 to {MOST_PORTS}, for each."
            )
        labels = labelled_ports(sweep.labels)
        if labels and labels != ports and labels != _first_ports(sweep.ports):
            remarks.warnings.append(
                f"{file.name}: its comments label its ports {list(labels)}, but it is taken as the part's "
                f"{list(ports)}. If the labels are right, give them under `files`."
            )
    shown = "; ".join(f"{file.name} {list(ports)}" for file, ports in placed.items())
    source = "`files`" if all(keys.values()) else "the files themselves; `files` in the study overrides that"
    remarks.notes.append(f"The part's ports in each file: {shown}. They come from {source}.")
    count = max(map(max, placed.values()))
    return placed, max(count, _needed_ports(study, count))


def _first_ports(count: int) -> Ports:
    return tuple(range(1, count + 1))


def _key(file: Path, study: Study) -> str:
    """The file's key in `files`: the longest that ends its path, or else the only one with its name."""
    parts = file.absolute().parts
    keys = {key: PurePath(key.replace("\\", "/")).parts for key in study.files}
    fits = [key for key, own in keys.items() if own and parts[-len(own) :] == own]
    alike = [key for key, own in keys.items() if own and own[-1].casefold() == file.name.casefold()]
    return max(fits, key=len) if fits else alike[0] if len(alike) == 1 else ""


def _needed_ports(study: Study, count: int) -> int:
    if study.ports:
        return min(max(study.ports), MOST_PORTS)
    if model := study.cases[0].model:
        return len(model.ports)
    limits = {limit for case in study.cases for limit in case.limits + case.published}
    used = (max(entry) for limit in limits for entry in entries(limit, port_roles(study), count))
    return min(max(used, default=1), MOST_PORTS)


def _of_lone_file(file: Path, sweep: FileSweep, study: Study, remarks: Remarks) -> Ports | None:
    """A lone file is the whole part, unless it has too few ports for the study and can say which they are.

    Its name is not enough by itself: unit_21.s2p is more likely the twenty-first.
    """
    own, needed = _first_ports(sweep.ports), _needed_ports(study, sweep.ports)
    if needed > sweep.ports and (sweep.names_entries or named_ports(file.stem, sweep.ports)):
        return None
    if needed > sweep.ports and not study.ports and not study.device:
        limit = next(
            limit
            for case in study.cases
            for limit in case.limits + case.published
            if any(max(entry) > sweep.ports for entry in entries(limit, port_roles(study), sweep.ports))
        )
        port = max(map(max, entries(limit, port_roles(study), sweep.ports)))
        raise InputError(
            f"{limit.place or study.file_name}: {limit.quantity} needs port {port}, but {file.name} has only "
            f"{sweep.ports}. Remove the limit, or say which of the part's ports the file holds, as in "
            f"`files: {{{file.name}: {[*own[:-1], port]}}}`."
        )
    spelt = spelt_ports(file.stem, sweep.ports)
    # Bare digits may be a serial number, so they count only if they would be some of a coupler's ports.
    likely = (
        each for each in named_ports(file.stem, sweep.ports) if sweep.ports < max(each) <= COUPLER_PORTS
    )
    named = spelt or next(likely, own)
    if named != own and sweep.ports > 1 and not study.ports:
        (remarks.warnings if spelt or sweep.ports > 2 else remarks.notes).append(
            f"{file.name}: its name may give the ports {list(named)}, but they are taken as {list(own)}. "
            f"Say which is meant, as in `files: {{{file.name}: {list(named)}}}`."
        )
    if sweep.ports == 1 and re.search(r"(?<![a-z0-9])s([1-4])(?!\1)[1-4](?!\d)", file.stem.lower()):
        remarks.warnings.append(
            f"{file.name}: its name is that of a transmission, but a one-port file is read as a reflection. "
            "If it is a transmission, add a comment such as '!S1P File: Measurement: S21'."
        )
    return _from_labels(sweep, study, remarks)


def _from_labels(sweep: FileSweep, study: Study, remarks: Remarks) -> Ports:
    """A lone file's ports. A simulator lists them in the order of drawing, which may not be that of their labels."""
    own, labels = _first_ports(sweep.ports), labelled_ports(sweep.labels)
    is_sure = bool(labels) and not sweep.labels[0].startswith("analyser")
    start = f"{sweep.file_name}: its comments label its ports {list(labels or ())}"
    if labels in (None, own) and port_roles(study) != "magic_t" and (roles := role_ports(sweep.labels)):
        labels, is_sure = roles, False
        start = f"{sweep.file_name}: its comments give its ports the roles of emverify's {list(roles)}"
    if labels is None or labels == own or study.ports == file_order(labels):
        return own
    if len(set(labels)) < len(labels):
        if not study.ports:
            remarks.warnings.append(
                f"{start}, so some are further modes or terminals of one port. Each is taken as a port: "
                "pick those that are meant with `ports`."
            )
    elif is_rising(labels):
        remarks.warnings.append(
            f"{start}, but they are taken as {list(own)}. Say which is meant, as in "
            f"`files: {{{sweep.file_name}: {list(labels)}}}`."
        )
    elif is_sure and not study.ports and sorted(labels) == list(own):
        remarks.warnings.append(
            f"{start}, and they are numbered so here. Confirm that with `ports: {list(file_order(labels))}`, "
            f"or keep the file's order with `ports: {list(own)}`."
        )
        return labels
    else:
        remarks.warnings.append(
            f"{start}, but they are taken in {'the order of `ports`' if study.ports else 'its own order'}. "
            f"If the labels are right, give the study `ports: {list(file_order(labels))}`."
        )
    return own


def _from_name(file: Path, files: Mapping[Path, FileSweep], study: Study) -> Ports:
    sweep = files[file]
    readings = named_ports(file.stem, sweep.ports)
    if len(readings) > 1 and len(files) > 1:  # a number that all the names have is the part's serial number
        shared = set(readings).intersection(*(named_ports(each.stem, sweep.ports) for each in files))
        readings = [each for each in readings if each not in shared]
    if len(readings) == 1:
        return readings[0]
    labels = labelled_ports(sweep.labels)
    if not readings and sweep.names_entries:
        return _first_ports(sweep.ports)
    if not readings and labels and len(set(labels)) == len(labels) and labels != _first_ports(sweep.ports):
        return labels
    example = list(_first_ports(sweep.ports))
    raise InputError(
        f"{file.name}: its name does not say which of the part's ports it holds. Give {study.file_name} a line "
        f"such as `files: {{{file.name}: {example}}}`, or name the files like x_13.s2p or P1P3.s2p. "
        "Files of different parts are checked one at a time."
    )
