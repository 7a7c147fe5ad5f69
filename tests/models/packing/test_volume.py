import jax
import numpy as np
import pytest
from scipy.linalg import expm

from jaxpore import measure
from jaxpore.models.packing.texture import Texture
from jaxpore.models.packing.volume import PackedBox
from jaxpore.models.sections.correlations import PooledG
from tests.models.sections.test_correlations import cut
from tests.reference import sandstone_like

KEY, PART = jax.random.key(0), (24, 24, 24)
EVEN = PooledG.of([cut(sandstone_like((200, 200)))])


def test_the_pore_is_where_the_distances_to_all_grains_say():
    texture = Texture(1.7, 0.1, 0.2, 0.1, 0.2, 0.0)
    box = PackedBox.drawn(KEY, texture, EVEN, 0.2, (96, 96, 96), wrap=True)
    corner, packing = (80, 0, 30), box.packing
    points = (np.indices(PART).reshape(3, -1).T + corner) / box.diameters
    distances = []
    for centre, radius, strain, decay in zip(
        packing.centres.T, packing.radii, packing.strains.T, packing.decay, strict=True
    ):
        across = np.zeros((3, 3))
        across[np.triu_indices(3, 1)] = strain[3:] / np.sqrt(2)
        metric = expm(0.1 * (np.diag(strain[:3] - strain[:3].mean()) + across + across.T))
        gaps = (points - centre + packing.sides / 2) % packing.sides - packing.sides / 2
        distances.append(np.linalg.norm(gaps @ metric, axis=1) - radius * max(1 - 0.1 * decay, 0.1))
    field = [1, -0.1, -0.2] @ np.sort(distances, axis=0)[:3]
    found = np.asarray(box.part(corner, PART, 0.2, 1.0)) > 0.5
    assert found.sum() == round(0.2 * 24**3)
    assert np.mean(found.ravel() != (field > np.quantile(field, 0.8))) < 0.002


def test_a_part_repeats_with_the_box_and_rises_by_one_a_width_at_its_walls():
    box = PackedBox.drawn(KEY, Texture(1.7, 0.1, 0.2, 0.1, 0.2, 0.4), EVEN, 0.2, (96, 96, 96), wrap=True)
    first, again = (np.asarray(box.part(corner, PART, 0.2, 2.0)) for corner in [(84, 0, 5), (-12, 96, 5)])
    np.testing.assert_allclose(first, again, atol=1e-3)
    slopes = np.linalg.norm(np.gradient(np.log(first / (1 - first))), axis=0)
    assert slopes[np.abs(first - 0.5) < 0.05].mean() == pytest.approx(1 / 2.0, rel=0.2)


@pytest.mark.long
def test_without_grains_the_start_has_the_sections_g():
    box = PackedBox.drawn(KEY, Texture(1.7, 0, 0, 0, 0, 1.0), EVEN, 0.25, (64, 64, 64), wrap=False)
    found = measure.axial_correlation(box.part((0, 0, 0), (64, 64, 64), 0.25, 1.0) > 0.5, 10).mean(axis=0)
    np.testing.assert_allclose(found, EVEN.rows[0, :11], atol=0.03)
