"""One finite-element solve, as a value that can be hashed, stored and sent to another machine."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from emverify.geometry.model import Model
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.error.calibration import Solving


@dataclass(frozen=True, order=True)
class Fineness:
    """The level of hp refinement, and of the frequency sweep."""

    order: int  # the elements' polynomial degree
    grading: int  # the layers of ever thinner elements at each sharp edge
    sweep: int = 0  # how often the limit on the reduced model's size is doubled

    def __post_init__(self) -> None:
        if self.order < 2 or self.grading < 0 or self.sweep < 0:
            raise ValueError(f"{self} needs an order of two or more, and no count below zero.")


@dataclass(frozen=True)
class Simulation:
    """`band` is in hertz. With a `template`, that part's mesh is morphed to fit `model`."""

    model: Model
    band: tuple[float, float]
    fineness: Fineness
    symmetry: bool = True
    field_maps: bool = False
    template: Model | None = None
    peak_field: bool = False  # whether it is sought, which takes a mesh that is finer at round faces

    def __post_init__(self) -> None:
        object.__setattr__(self, "band", (float(self.band[0]), float(self.band[1])))

    def near_copy(self, model: Model) -> Simulation:
        """The simulation for a slightly different part on this one's mesh, so that S changes smoothly between them.

        A part that the mesh cannot be deformed to, or that lacks one of its symmetry planes, gets a new mesh.
        """
        template = self.template or self.model
        return replace(self, model=model, template=None if model == template else template, field_maps=False)

    @property
    def window(self) -> tuple[float, float]:
        """The span in which every resonance is found: the band, widened by how far this mesh may misplace one."""
        widening = 1 + Solving.BEYOND_BAND * (2 if self.fineness.order == 2 else 1)
        return self.band[0] / widening, self.band[1] * widening

    @cached_property
    def domain(self) -> Domain:
        mirrors = self.model.symmetry_planes if self.symmetry else ()
        if self.template:
            mirrors = tuple(axis for axis in mirrors if axis in self.template.symmetry_planes)
        return Domain(self.model, self.band[1], mirrors)

    @cached_property
    def template_domain(self) -> Domain | None:
        return replace(self.domain, model=self.template) if self.template else None

    def to_json(self) -> str:
        fields = {
            "model": self.model.to_dict(),
            "band": self.band,
            "fineness": asdict(self.fineness),
            "symmetry": self.symmetry,
            "field_maps": self.field_maps,
            "peak_field": self.peak_field,
            "template": self.template.to_dict() if self.template else None,
        }
        return json.dumps(fields, sort_keys=True)

    @staticmethod
    def from_json(text: str) -> Simulation:
        fields = json.loads(text)
        fields["fineness"] = Fineness(**fields["fineness"])
        for name in ("model", "template"):
            fields[name] = fields[name] and Model.from_dict(fields[name])
        return Simulation(**fields)
