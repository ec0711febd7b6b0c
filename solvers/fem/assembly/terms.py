"""The matrices of the equation's further terms, and of the norms in which the error bar measures a field."""

from typing import Any

import ngsolve as ng
import numpy as np
from scipy.sparse import csr_array

from emverify.geometry.arrays import FloatArray
from emverify.solvers.fem.assembly.equations import Equations, Symmetric, bits, mask
from emverify.solvers.fem.error.calibration import Solving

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
        """The matrix times each row of `fields`. The product is given on `unknowns` alone."""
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
        return csr_array((own.data, (self.unknowns[own.row], self.unknowns[own.col])), (self._size,) * 2)


def further_terms(equations: Equations) -> dict[str, Term]:
    """The matrix of each term that `Media.factors` names."""
    media, mesh, found = equations.media, equations.mesh.ng, {}
    index = equations.on_boundary(lambda each: each.refractive_index)
    names = media.factors(np.array([media.typical_frequency]))
    if "metal" in names:
        surfaces = equations.surfaces
        found["metal"] = Term(equations, surfaces.metal, surfaces.function(surfaces.admittance_ratios))
    if "plates" in names:
        found["plates"] = Term(equations, mesh.Materials(".*"), 1.0, of_curl=True)
    if "dielectric" in names:
        least = media.reference.tan_delta
        lossy = (f"fill{n}" for n, each in enumerate(media.domain.dielectrics) if each.tan_delta > least)
        weight = equations.by_material(lambda each: each.real * (each.tan_delta - least))
        found["dielectric"] = Term(equations, mesh.Materials("|".join(lossy)), weight)
    if "open" in names:
        found["open"] = Term(equations, mesh.Boundaries("open_.*"), index)
    if "ends" in names:
        ends = "|".join(f"port{n}_.*" for n in media.absorbing_apertures)
        found["ends"] = Term(equations, mesh.Boundaries(ends), index)
    return found


def real_absorber(equations: Equations, terms: dict[str, Term]) -> Symmetric | None:
    """The absorbing boundaries with a real admittance in place of their imaginary one, to keep the factors real."""
    walls = [terms[name].lower for name in ("open", "ends") if name in terms]
    size = float(equations.media.wavenumber(equations.media.typical_frequency))
    return Symmetric(Solving.REAL_ABSORBER * size * sum(walls[1:], walls[0])) if walls else None


def norm_matrices(equations: Equations) -> dict[str, Term]:
    """`edges<n>` is the metal's term at sharp edges, over the elements' widths to the nth of `EDGE_POWERS`."""
    model, found = equations.domain.model, {}
    if model.surface:
        surfaces = equations.surfaces
        for number, power in enumerate(EDGE_POWERS):
            weight = surfaces.function(surfaces.admittance_ratios * surfaces.at_edge / surfaces.widths**power)
            found[f"edges{number}"] = Term(equations, surfaces.metal, weight)
    if model.open_sides:
        found["open curl"] = Term(equations, equations.mesh.ng.Boundaries("open_.*"), 1.0, of_curl=True)
    return found
