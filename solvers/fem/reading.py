"""From a record to S at any frequency of its band, and to the measures of its error."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property, partial

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import ETA0
from emverify.solvers.errors import Unsuitable
from emverify.solvers.fem.cost import most_vectors
from emverify.solvers.fem.ends import Ends
from emverify.solvers.fem.matrices import square_root
from emverify.solvers.fem.media import Media
from emverify.solvers.fem.record import Record
from emverify.solvers.fem.share import Share
from emverify.solvers.fem.strays import metal_error, open_error, open_impedance_doubt, port_error, second_mode
from emverify.solvers.fem.waves import strip_shares

# An unmatched mode is taken to be at most this much stronger than the port's own, where it enters the arm.
UNMATCHED_STRENGTH = 3.0
LEAST_SWEEP_ERROR = 1e-6


@dataclass(frozen=True)
class Errors:
    """All but `shift` end in [frequency, to port, from port]."""

    sweep: FloatArray
    ports: FloatArray
    metal: FloatArray
    open: FloatArray
    # The most that the steps from lower orders can have changed S: [orders lower - 1, away from or at edges, ...].
    steps: FloatArray
    signed: ComplexArray  # what the last step did change it by: [zone, ...]
    impedance: FloatArray  # the last step in the impedance of the lines to whose own waves S refers
    # The most that the last step can have shifted a resonance, as a share of its frequency: [zone, frequency].
    shift: FloatArray


class Reading:
    def __init__(self, record: Record) -> None:
        if record.refusal:
            raise Unsuitable(record.refusal)
        self.record, self.simulation, self.layout = record, record.simulation, record.simulation.layout
        self.media = Media(self.layout)
        self._classes = list(zip(self.layout.classes, record.classes, strict=True))
        self._chunk = min(part.model.chunk for part in record.classes)

    def shares(self, frequency: FloatArray) -> Iterator[list[Share]]:
        """The classes, for a few of the frequencies at a time."""
        for start in range(0, len(frequency), self._chunk):
            some = frequency[start : start + self._chunk]
            yield [
                Share(part, part.model, Ends(self.media, kind, part.modes, some))
                for kind, part in self._classes
            ]

    def s(self, frequency: FloatArray) -> ComplexArray:
        """[frequency, to port, from port]"""
        return np.concatenate(
            [np.sum([each.s for each in shares], axis=0) for shares in self.shares(frequency)]
        )

    def require_single_modes(self) -> None:
        for shares in self.shares(np.array(self.simulation.band[1:])):
            if reason := next(filter(None, map(second_mode, shares)), None):
                raise Unsuitable(reason)

    @cached_property
    def poles(self) -> ComplexArray:
        """The resonances in and near the band, as complex frequencies in hertz."""
        squares = [
            part.model.poles(partial(Ends, self.media, kind, part.modes), self.simulation.band)
            for kind, part in self._classes
        ]
        return self.media.frequency(np.concatenate(squares))

    @cached_property
    def pole_shifts(self) -> FloatArray:
        """The most that the last step in order can have moved each pole, in hertz: [away from or at edges, pole]."""
        centres = self.poles.real
        return (
            self.errors(np.clip(centres, *self.simulation.band)).shift * centres
            if len(centres)
            else np.zeros((2, 0))
        )

    @property
    def is_cut_short(self) -> bool:
        """True if a reduced model reached its limit in size."""
        return any(
            len(part.model.eigenvalues) >= most_vectors(self.simulation) for part in self.record.classes
        )

    def errors(self, frequency: FloatArray) -> Errors:
        chunks = [self._summed(list(map(_errors, shares))) for shares in self.shares(frequency)]
        names = (each.name for each in fields(Errors))
        return Errors(
            *(
                np.concatenate([getattr(each, name) for each in chunks], -1 if name == "shift" else -3)
                for name in names
            )
        )

    def _summed(self, each: list[Errors]) -> Errors:
        unmatched = max(arm.round_trip(arm.unmatched_cutoff) for arm in self.layout.arms)
        return Errors(
            sweep=np.sum([one.sweep for one in each], axis=0) + LEAST_SWEEP_ERROR,
            ports=np.sum([one.ports for one in each], axis=0) + UNMATCHED_STRENGTH * unmatched,
            metal=np.sum([one.metal for one in each], axis=0),
            open=np.sum([one.open for one in each], axis=0),
            steps=np.sum([one.steps for one in each], axis=0),
            signed=np.sum([one.signed for one in each], axis=0),
            impedance=np.sum([one.impedance for one in each], axis=0),
            shift=np.max([one.shift for one in each], axis=0),
        )

    @property
    def open_impedance_share(self) -> float:
        """By how much the open sides may have changed port 1's impedance, at the band's middle."""
        (shares,) = self.shares(np.mean([self.simulation.band], axis=1))
        return float(sum(open_impedance_doubt(share)[0, 0] for share in shares))

    def impedance(self, lower: int = 0) -> FloatArray | None:
        """The impedance matrix of the ports' strips in ohms, at this order or the one below. Guides have none.

        It is that of the lines without their resistance and conductance, at the band's middle.
        """
        if self.simulation.model.ports[0].kind != "line":
            return None
        total, middle = (
            np.zeros((len(self.simulation.model.ports),) * 2),
            np.mean([self.simulation.band], axis=1),
        )
        for kind, part in self._classes:
            ends = Ends(self.media, kind, part.modes, middle)
            pairs = [(place.feed.series.real + 0j, -place.feed.shunt.real) for place in ends.places]
            blocks = [np.linalg.solve(square_root(series @ shunt), series) + 0j for series, shunt in pairs]
            own = ends.among_ports(blocks)[0].real
            own = np.linalg.solve(part.modes.capacitance[lower], part.modes.capacitance[0]) @ own
            root = np.sqrt(strip_shares(self.layout, kind))[:, None] * kind.basis
            total += root.T @ own @ root
        return np.asarray(total * ETA0 * self.media.wavenumber(middle))


def _errors(share: Share) -> Errors:
    part, ends, amplitudes = share.part, share.ends, share.amplitudes
    sweep = np.abs(Share(part, part.earlier, ends).s - share.s) + part.residual_error
    blur = np.sqrt(part.rounding) @ np.abs(amplitudes)
    sweep += 2 * blur[:, :, None] * blur[:, None, :]

    square = np.abs(ends.media.square(ends.frequency))[:, None]
    patterns = part.patterns @ amplitudes
    both = np.abs((patterns.conj() * (part.energies[..., None, :, :] @ patterns)).sum(axis=-2))
    energy = both[:, :, 0] + square * both[:, :, 1]  # [orders lower - 1, zone, frequency, port]
    # Cauchy and Schwarz: |e_i (K - k^2 M) e_j| is at most the geometric mean of the two energies.
    steps = 2 * np.sqrt(energy[..., None] * energy[..., None, :])
    magnetic, electric = (patterns.mT @ (part.energies[0, :, n, None] @ patterns) for n in (0, 1))
    signed = 2 * (magnetic - square[..., None] * electric)
    stored = np.einsum("fr,frp->fp", np.abs(part.model.eigenvalues) + square, np.abs(amplitudes) ** 2)
    shift = (energy[0] / np.maximum(stored, np.finfo(float).tiny)).max(axis=2)
    # Such waves move with the line's impedance, however short the part is against a wavelength.
    reach = np.linalg.norm(share.basis, axis=0) * share.has_own_waves
    impedance = share.capacitance_step * np.outer(reach, reach) + np.zeros_like(sweep)
    strays = (port_error(share), metal_error(share), open_error(share))
    return Errors(sweep, *strays, steps, signed, impedance, shift)
