"""What narrow resonances mean for a result: its error bar, its health, its notes and its warnings.

A solver in the time domain sees a resonance only by its ringing at the ports. A weakly coupled one rings below
the rounding noise, and yet makes a full notch in a lossless part. So whatever such a solver may have missed is
added to its error bar.
"""

from collections.abc import Sequence

import numpy as np

from emverify.analysis.frequencies import describe_roughly, frequency_unit
from emverify.analysis.limits.verdict import span
from emverify.geometry.arrays import FloatArray
from emverify.solvers.findings import Health
from emverify.solvers.resonance import Resonance
from emverify.study import Case, Study

# A resonance is narrow if the half-width that the ports give it is below this fraction of its frequency.
# It is empirical: on the 14 side cavities of `benchmarks/narrow_resonances.py`, openEMS saw every one above 2e-5.
NARROW = 2e-4
NEGLIGIBLE = 0.025  # of `accuracy`: a tenth of the finest bar that a run aims for
COUPLING_SAFETY = 2.0  # for the error in a resonance's coupling, on the mesh that found it
LOSSLESS = 1e-9  # a mode with a smaller relative half-width has no loss: real metal gives 1e-6 or more
TRAPPED_MODE = (
    "a mode with no loss is trapped in a limit's band. Its coupling to the ports is too weak to compute, but any "
    "at all makes a deep notch. Give the part its real `metal`, or keep the band off the mode."
)
MOST_NAMED = 3
LEAST_NAMED_Q = 200  # loss spreads a resonance of lower Q so widely that a plot shows it


def is_narrow(resonance: Resonance) -> bool:
    return resonance.port_width < NARROW * resonance.frequency


def effect_of(resonances: Sequence[Resonance], frequency: FloatArray) -> FloatArray:
    """The most that the narrow ones add to any entry of S. Two passive matrices differ by at most 2."""
    effects = (each.effect(frequency) for each in resonances if is_narrow(each))
    return np.minimum(COUPLING_SAFETY * sum(effects, 0 * frequency), 2.0)


def narrow_frequencies(resonances: Sequence[Resonance], band: tuple[float, float]) -> FloatArray:
    """Where in the band each narrow one's effect is largest."""
    return np.unique(np.clip([each.frequency for each in resonances if is_narrow(each)], *band))


def largest_effect(resonances: Sequence[Resonance], band: tuple[float, float]) -> float:
    return float(effect_of(resonances, narrow_frequencies(resonances, band)).max(initial=0.0))


def matter(resonances: Sequence[Resonance], study: Study, case: Case) -> bool:
    """True if a solver that misses the narrow ones would be noticeably wrong in the band."""
    return largest_effect(resonances, study.problem(case).band) > NEGLIGIBLE * study.accuracy


def check_resonances(
    resonances: Sequence[Resonance], study: Study, case: Case, title: str, bar: float
) -> Health:
    """For the result of a solver that can miss a narrow resonance. Its `bar` is without their effect."""
    effect = largest_effect(resonances, study.problem(case).band)
    allowed = max(study.accuracy - bar, NEGLIGIBLE * study.accuracy)
    detail = "A search by finite elements found no narrow resonance in the band."
    if effect > NEGLIGIBLE * study.accuracy or _narrow_in(resonances, study.problem(case).band):
        detail = f"Narrow resonances, which {title} can miss, add up to {effect:.2g} to the error bar."
    cure = " Use `solver: auto` or `solver: fem`, or keep the band off them."
    return Health("resonances", effect <= allowed, effect, allowed, detail + cure * (effect > allowed))


def unsearched_warning(obstacle: str, study: Study, case: Case, title: str) -> tuple[str, ...]:
    if not _limited_stretches(study, case):
        return ()
    return (
        f"{study.file_name}: {title} can miss a very narrow resonance, and none is ruled out: {obstacle}",
    )


def resonance_notes(resonances: Sequence[Resonance], band: tuple[float, float]) -> tuple[str, ...]:
    """A plot of the whole band hides a narrow resonance, so each is named."""
    sharp = (
        each for each in _narrow_in(resonances, band) if 2 * LEAST_NAMED_Q * each.half_width < each.frequency
    )
    narrow = sorted(sharp, key=lambda each: -each.diameter)
    notes = [_described(each) for each in narrow[:MOST_NAMED]]
    if len(narrow) > MOST_NAMED:
        notes.append(f"There are {len(narrow) - MOST_NAMED} more narrow resonances in the band.")
    return tuple(notes)


def has_trapped_mode(resonances: Sequence[Resonance], study: Study, case: Case) -> bool:
    """True if a limit covers a mode that has no loss, and no coupling to the ports that can be computed.

    Without loss, any coupling at all makes a full notch, so such a limit cannot be said to hold.
    """
    return any(
        not each.is_coupled and each.half_width < LOSSLESS * each.frequency
        for stretch in _limited_stretches(study, case)
        for each in _narrow_in(resonances, stretch)
    )


def _limited_stretches(study: Study, case: Case) -> list[tuple[float, float]]:
    """The stretches of the band that limits cover. A limit at one frequency is all but safe from a narrow resonance."""
    band = study.problem(case).band
    spans = [span(limit) or band for limit in (*case.limits, *case.powered)] or [band]
    return [(low, high) for low, high in spans if low < high]


def _narrow_in(resonances: Sequence[Resonance], band: tuple[float, float]) -> list[Resonance]:
    return [each for each in resonances if is_narrow(each) and each.may_lie_in(*band)]


def _described(resonance: Resonance) -> str:
    place = f"{describe_roughly(resonance.frequency)} ± {_hertz(resonance.uncertainty)}"
    if not resonance.is_coupled:
        return f"A mode is trapped at {place}. It does not show in S, but a slight asymmetry would wake it."
    return (
        f"There is a narrow resonance at {place}. It is {_hertz(2 * resonance.half_width)} wide, "
        f"and changes S by up to {resonance.diameter:.2g}."
    )


def _hertz(value: float) -> str:
    scale, unit = frequency_unit(value)
    return f"{float(f'{value / scale:.2g}'):g} {unit}"
