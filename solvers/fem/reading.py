"""From a record to S at any frequency of its band, and to the measures of its error."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property, partial

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.errors import Unsuitable
from emverify.solvers.fem.cost import most_vectors
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.linalg.matrix_functions import square_root
from emverify.solvers.fem.ports.deembedding import strip_shares
from emverify.solvers.fem.ports.terminations import Ends
from emverify.solvers.fem.record import ClassRecord, Record
from emverify.solvers.fem.share import Share
from emverify.solvers.fem.strays import metal_error, open_error, open_impedance_doubt, port_error, second_mode
from emverify.solvers.fem.sweep.poles import Poles, find_poles
from emverify.solvers.fem.sweep.reduced_model import Reduced
from emverify.solvers.resonance import Resonance

# An unmatched mode is taken to be at most this much stronger than the port's own, where it enters the arm.
UNMATCHED_STRENGTH = 3.0
LEAST_SWEEP_ERROR = 1e-6


@dataclass(frozen=True)
class Errors:
    """All end in [frequency, to port, from port]."""

    sweep: FloatArray
    ports: FloatArray
    metal: FloatArray
    open: FloatArray
    stored: FloatArray  # the most that S changes if the part's shape changes by its own size, to first order
    # The most that the steps from lower orders can have changed S: [orders lower - 1, zone, ...].
    # `order_steps.energies` names the zones.
    steps: FloatArray
    signed: ComplexArray  # what the last step did change it by: [zone, ...]
    impedance: FloatArray  # the last step in the impedance of the lines to whose own waves S refers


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
    def _class_poles(self) -> list[Poles]:
        return [self._poles_of(kind, part, part.model) for kind, part in self._classes]

    def _poles_of(self, kind: SymmetryClass, part: ClassRecord, model: Reduced) -> Poles:
        return find_poles(model, partial(Ends, self.media, kind, part.modes), self.simulation.band)

    @cached_property
    def poles(self) -> ComplexArray:
        """The poles in and near the band that show in S, as complex frequencies in hertz."""
        return np.concatenate([each.coupled.frequency for each in self._class_poles])

    @cached_property
    def _true_poles(self) -> list[Poles]:
        """By class, those in the simulation's window that belong to the part, and not only to its reduced model."""
        found = [each.within(self.simulation.window) for each in self._class_poles]
        return [
            poles.confirmed_by(self._poles_of(kind, part, part.earlier)) if poles.is_narrow.any() else poles
            for (kind, part), poles in zip(self._classes, found, strict=True)
        ]

    def resonances(self, tails: FloatArray) -> tuple[Resonance, ...]:
        """Those in the simulation's window, uncoupled ones too.

        `tails` is the error that is left over the last step in order, in each zone.
        """
        found: list[Resonance] = []
        for (_, part), poles in zip(self._classes, self._true_poles, strict=True):
            centres, shapes = poles.frequency.real, poles.shapes[..., None]
            square = np.abs(self.media.square(centres))[:, None]
            stored = ((np.abs(part.model.eigenvalues) + square) * np.abs(poles.shapes) ** 2).sum(axis=1)
            # By Rayleigh's quotient, a mode's relative shift is at most its error's energy over its own.
            shifts = tails @ _step_energies(part, shapes, square)[0, ..., 0] / stored
            blur = (np.abs(poles.shapes) @ np.sqrt(part.rounding)) ** 2 / stored
            uncertainty = centres * (shifts + blur)
            found += map(Resonance, centres, np.abs(poles.frequency.imag), poles.port_width, uncertainty)
        return tuple(sorted(found, key=lambda each: each.frequency))

    @property
    def is_cut_short(self) -> bool:
        """True if a reduced model reached its limit in size."""
        return any(
            len(part.model.eigenvalues) >= most_vectors(self.simulation) for part in self.record.classes
        )

    def errors(self, frequency: FloatArray) -> Errors:
        chunks = [self._summed(list(map(_errors, shares))) for shares in self.shares(frequency)]
        names = (each.name for each in fields(Errors))
        return Errors(*(np.concatenate([getattr(each, name) for each in chunks], -3) for name in names))

    def _summed(self, each: list[Errors]) -> Errors:
        unmatched = max(arm.round_trip(arm.unmatched_cutoff) for arm in self.layout.arms)
        return Errors(
            sweep=np.sum([one.sweep for one in each], axis=0) + LEAST_SWEEP_ERROR,
            ports=np.sum([one.ports for one in each], axis=0) + UNMATCHED_STRENGTH * unmatched,
            metal=np.sum([one.metal for one in each], axis=0),
            open=np.sum([one.open for one in each], axis=0),
            stored=np.sum([one.stored for one in each], axis=0),
            steps=np.sum([one.steps for one in each], axis=0),
            signed=np.sum([one.signed for one in each], axis=0),
            impedance=np.sum([one.impedance for one in each], axis=0),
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
    energy = _step_energies(part, amplitudes, square)
    # Cauchy and Schwarz: |e_i (K - k^2 M) e_j| is at most the geometric mean of the two energies.
    steps = 2 * np.sqrt(energy[..., None] * energy[..., None, :])
    magnetic, electric = (patterns.mT @ (part.energies[0, :, n, None] @ patterns) for n in (0, 1))
    signed = 2 * (magnetic - square[..., None] * electric)
    # Such waves move with the line's impedance, however short the part is against a wavelength.
    reach = np.linalg.norm(share.basis, axis=0) * share.has_own_waves
    impedance = share.capacitance_step * np.outer(reach, reach) + np.zeros_like(sweep)
    strays = (port_error(share), metal_error(share), open_error(share))
    whole = np.sqrt(np.einsum("fr,frp->fp", np.abs(part.model.eigenvalues) + square, np.abs(amplitudes) ** 2))
    return Errors(sweep, *strays, 2 * whole[:, :, None] * whole[:, None, :], steps, signed, impedance)


def _step_energies(part: ClassRecord, amplitudes: ComplexArray, square: FloatArray) -> FloatArray:
    """Of what the last steps in order added to some fields, as [orders lower - 1, zone, frequency, field]."""
    patterns = part.patterns @ amplitudes
    both = np.abs((patterns.conj() * (part.energies[..., None, :, :] @ patterns)).sum(axis=-2))
    return np.asarray(both[:, :, 0] + square * both[:, :, 1])
