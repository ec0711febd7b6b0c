"""Parallel faces that nearly lie in one plane. A mesh needs a cell between them, however far apart sideways."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from emverify.geometry.errors import mm
from emverify.geometry.model import Box, Model

# What counts as near, as a fraction of the ports' narrow side. Plates and slots are often thin on purpose.
NEAR, NEAR_SLOT, NEAR_PLATE = 0.0099, 0.003, 0.001


@dataclass(frozen=True)
class Face:
    """The low (-1) or high (+1) end of `bounds` along `axis`."""

    owner: str
    role: str  # cavity, aperture, conductor or metal
    bounds: Box
    axis: int
    side: int

    @property
    def at(self) -> float:
        return (self.bounds.high if self.side > 0 else self.bounds.low)[self.axis]

    def describe(self) -> str:
        noun = {"cavity": "wall", "metal": "face"}.get(self.role, "edge")
        return f"the {'high' if self.side > 0 else 'low'} {noun} of {self.owner} at {'xyz'[self.axis]} = {mm(self.at)}"


@dataclass(frozen=True)
class NearFaces:
    """`suspect` is the face that is more likely to be in the wrong place."""

    suspect: Face
    other: Face

    @property
    def gap(self) -> float:
        return abs(self.suspect.at - self.other.at)

    @property
    def key(self) -> tuple[object, ...]:
        """Identifies this pair across the cases of a sweep."""
        return self.suspect.axis, frozenset((face.owner, face.side) for face in (self.suspect, self.other))

    def describe(self) -> str:
        return (
            f"{self.suspect.describe()} is only {round(self.gap * 1e6, 3):g} um from {self.other.describe()}"
        )


def near_faces(model: Model) -> list[NearFaces]:
    """A pair for each two planes that nearly meet, the nearest first. Only closed, simple shapes are searched."""
    if not model.has_simple_shape or model.open_sides:
        return []
    size = min(port.aperture.size(axis) for port in model.ports for axis in range(3) if axis != port.axis)
    owners = list(_flat_sided(model))
    found = []
    for axis in range(3):
        flat = [(name, role, box) for name, role, box, axes in owners if axis in axes]
        planes = sorted({end[axis] for _, _, box in flat for end in (box.low, box.high)})
        if not (close := [(low, high) for low, high in pairwise(planes) if high - low < NEAR * size]):
            continue
        faces = defaultdict(list)
        for face in (Face(*owner, axis, side) for owner in flat for side in (-1, 1)):
            faces[face.at].append(face)
        for low, high in close:
            lower, upper = min(product(faces[low], faces[high]), key=lambda pair: _pair_rank(*pair))
            if high - low < _threshold(lower, upper) * size:
                found.append(NearFaces(*sorted((lower, upper), key=_keep_rank)))
    return sorted(found, key=lambda pair: round(pair.gap, 9))


def made_flush(model: Model, pairs: Sequence[NearFaces]) -> Model:
    """The part with each pair in one plane, and as symmetric as it was."""
    moves: dict[tuple[int, float], float] = {}
    for axis in range(3):
        runs: list[list[Face]] = []
        for faces in sorted(((p.suspect, p.other) for p in pairs if p.suspect.axis == axis), key=_middle):
            if runs and {face.at for face in faces} & {face.at for face in runs[-1]}:
                runs[-1] += faces
            else:
                runs.append(list(faces))
        for run in runs:
            places = [face.at for face in run]
            target = 0.0 if min(places) == -max(places) else max(run, key=_keep_rank).at
            moves |= {(axis, at): target for at in places}
    return model.moved(lambda axis, at: moves.get((axis, at), at))


def _flat_sided(model: Model) -> Iterator[tuple[str, str, Box, tuple[int, ...]]]:
    """The name, role and bounds of all that has flat faces, and the axes along which it has them."""
    for name, body in zip(model.names, model.sequence, strict=True):
        axes = (0, 1, 2) if body.solid.kind == "box" else (1,)
        yield name, "cavity" if body.material else "metal", body.solid.bounds, axes
    aperture, conductor = ("face", "strip") if model.findings else ("aperture", "conductor")
    for number, port in enumerate(model.ports, 1):
        across = ((port.axis + 1) % 3, (port.axis + 2) % 3)
        yield f"port {number}'s {aperture}", "aperture", port.aperture, across
        yield from ((f"port {number}'s {conductor}", "conductor", each, across) for each in port.conductors)


def _pair_rank(lower: Face, upper: Face) -> tuple[bool, bool, float]:
    """Lowest for the pair to report: two faces of one conductor, then of any one owner, then the nearest."""
    is_one = lower.owner == upper.owner
    sideways = (max(gap, 0) for axis, gap in enumerate(lower.bounds.gaps(upper.bounds)) if axis != lower.axis)
    return not (is_one and lower.role == "conductor"), not is_one, sum(sideways)


def _threshold(lower: Face, upper: Face) -> float:
    if lower.owner == upper.owner:
        # A port's strip may have any thickness and width. A thin cavity counts as a slot.
        return {"conductor": 0.0, "metal": NEAR_PLATE}.get(lower.role, NEAR_SLOT)
    is_slot = lower.role == upper.role == "metal" and (lower.side, upper.side) == (1, -1)
    return NEAR_SLOT if is_slot and _pair_rank(lower, upper)[2] == 0 else NEAR


def _keep_rank(face: Face) -> tuple[int, float]:
    """Highest for the face that should stay where it is."""
    return ("metal", "conductor", "aperture", "cavity").index(face.role), abs(face.at)


def _middle(faces: tuple[Face, Face]) -> float:
    return faces[0].at + faces[1].at
