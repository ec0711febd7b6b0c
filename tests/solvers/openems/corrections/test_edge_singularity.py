"""The correction at a straight edge, on static problems with exact answers."""

import numpy as np
import pytest

from emverify.solvers.openems.corrections.edge_singularity import CapacitorNetwork, edge_correction, slab_map


def lines(thickness, cells, reach):
    outward = [size * np.arange(1, round(reach / size) + 1) for size in cells]
    through = np.linspace(-thickness, 0, int(np.ceil(thickness)) + 1)
    return np.r_[-outward[0][::-1], 0, outward[1]], np.r_[-thickness - outward[2][::-1], through, outward[3]]


@pytest.mark.parametrize("thickness", [0.01, 0.3, 1, 7])
def test_a_slabs_modes_vanish_on_its_three_faces(thickness):
    along, gap = np.linspace(0.01, 0.99, 9), 1e-9
    faces = np.r_[20 * along + 1j * gap, 20 * along - 1j * (thickness + gap), -gap - 1j * thickness * along]
    assert np.abs(slab_map(faces, thickness).imag).max() < 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_a_corrected_edge_disturbs_the_field_far_from_it_much_less(seed):
    """A patch twice as large as the one that chose the factors, with a field that mixes three modes."""
    random = np.random.default_rng(seed)
    thickness, cells = random.choice([0, 0.125, 0.5, 0.75, 1.5, 3]), random.uniform(0.6, 1.2, 4)
    small, (x, y) = lines(thickness, cells, 8), lines(thickness, cells, 16)
    metal = (x[:, None] >= 0) & (y <= 0) & (y >= -thickness)
    w = slab_map(x[:, None] + 1j * y, thickness)
    exact = np.where(metal, 0, (w + random.normal(0, 0.2) * w**2 + random.normal(0, 0.03) * w**3).imag)

    def error(factors):
        network, start = (
            CapacitorNetwork(x, y, metal),
            (np.searchsorted(x, small[0][0]), np.searchsorted(y, small[1][0])),
        )
        for link, factor in factors.items():
            network.weights[link.axis][start[0] + link.i, start[1] + link.j] *= factor
        far = np.hypot(x[:, None], y) > 8
        return np.abs(network.solve(network.charge(exact[..., None]))[far]).max()

    assert error(edge_correction(*map(tuple, small), thickness).factors) < error({}) / 5
