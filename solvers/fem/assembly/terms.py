"""The matrices of the equation's further terms, and of the gauges by which the bar measures a field."""

from collections.abc import Callable
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.sparse import coo_array, csr_array

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.assembly.equations import Equations, Symmetric, bits, mask

STAND_IN = 1.5  # of k. With much less the sweep stalls, and with much more it underrates its error.
EDGE_POWERS = (0, 1 / 3, 1)


class Term:
    """A symmetric matrix that touches only the unknowns of one region."""

    def __init__(self, equations: Equations, region: Any, weight: Any, of_curl: bool = False) -> None:
        chosen = mask(equations.space.GetDofs(region))
        self.unknowns, self._size = np.flatnonzero(chosen), len(chosen)
        if not chosen.any():  # as when a symmetry plane has cut the region off
            self._matrix = None
            return
        u, v = ng.Compress(equations.space, bits(chosen)).TnT()
        if of_curl:
            u, v = (ng.grad(each) if equations.is_scalar else ng.curl(each) for each in (u, v))
        is_volume = region.VB() == ng.VOL
        product = u * v if is_volume else u.Trace() * v.Trace()
        self._matrix = Symmetric.of(weight * product * (ng.dx if is_volume else ng.ds)(region))

    def __call__(self, fields: FloatArray) -> FloatArray:
        """Times each row. The product is given on `unknowns` alone."""
        given = fields[:, self.unknowns]
        return self._matrix(given) if self._matrix else given

    def gram(self, rows: FloatArray) -> FloatArray:
        return np.asarray(rows[:, self.unknowns] @ self(rows).T)

    @property
    def lower(self) -> csr_array:
        """The lower half, among all unknowns."""
        if not self._matrix:
            return csr_array((self._size, self._size))
        own = self._matrix.lower.tocoo()
        return coo_array(
            (own.data, (self.unknowns[own.row], self.unknowns[own.col])), (self._size,) * 2
        ).tocsr()


def further_terms(equations: Equations) -> dict[str, Term]:
    """Those of `Media.factors`."""
    media, mesh = equations.media, equations.mesh.ng
    least = media.reference.loss_tangent
    index = ng.BoundaryFromVolumeCF(equations.by_material(lambda each: each.eps_r**0.5))

    def dielectric() -> Term:
        lossy = (
            f"fill{n}" for n, each in enumerate(media.layout.model.materials) if each.loss_tangent > least
        )
        weight = equations.by_material(lambda each: each.eps_r * (each.loss_tangent - least))
        return Term(equations, mesh.Materials("|".join(lossy)), weight)

    makers: dict[str, Callable[[], Term]] = {
        "metal": lambda: Term(
            equations, equations.surfaces.metal, equations.surfaces.function(equations.surfaces.shares)
        ),
        "plates": lambda: Term(equations, mesh.Materials(".*"), 1.0, of_curl=True),
        "dielectric": dielectric,
        "open": lambda: Term(equations, mesh.Boundaries("open_.*"), index),
        "ends": lambda: Term(
            equations, mesh.Boundaries("|".join(f"port{n}_.*" for n in media.absorbing_apertures)), index
        ),
    }
    return {name: makers[name]() for name in media.factors(np.array([media.typical_frequency]))}


def stand_in(equations: Equations, terms: dict[str, Term]) -> Symmetric | None:
    """The absorbing walls, with a real admittance of their size."""
    walls = [terms[name].lower for name in ("open", "ends") if name in terms]
    size = float(equations.media.wavenumber(equations.media.typical_frequency))
    return Symmetric(STAND_IN * size * sum(walls[1:], walls[0])) if walls else None


def gauges(equations: Equations) -> dict[str, Term]:
    """`edges<n>` is the metal's term at sharp edges, over the elements' widths to one of `EDGE_POWERS`."""
    model, found = equations.layout.model, {}
    if model.surface:
        surfaces = equations.surfaces
        for number, power in enumerate(EDGE_POWERS):
            weight = surfaces.function(surfaces.shares * surfaces.at_edge / surfaces.widths**power)
            found[f"edges{number}"] = Term(equations, surfaces.metal, weight)
    if model.open_sides:
        found["open curl"] = Term(equations, equations.mesh.ng.Boundaries("open_.*"), 1.0, of_curl=True)
    return found
