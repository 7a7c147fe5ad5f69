"""What all measures have in common."""

from functools import partial

import jax
import numpy as np
import pytest
from hypothesis import assume, given, settings
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import ndimage

from jaxpore import measure
from jaxpore.core.feedback import InputError
from jaxpore.core.scan import Scan
from jaxpore.measure.lineal import chord_lengths, lineal_path
from jaxpore.measure.minkowski import minkowski_functionals
from jaxpore.measure.pore_fraction import porosity_profile
from jaxpore.measure.pore_size_distribution import pore_sizes
from jaxpore.measure.representative import representative_volume
from jaxpore.measure.two_point_cluster import cluster_function
from tests import reference
from tests.portability import assert_portable

DESCRIPTORS = [
    partial(lineal_path, axis=0, max_lag=12),
    partial(chord_lengths, axis=0),
    partial(cluster_function, axis=0, max_lag=7),
    partial(pore_sizes, radii=[1, 2]),
    minkowski_functionals,
    partial(porosity_profile, axis=0),
    representative_volume,
]


@pytest.mark.long
@pytest.mark.parametrize("descriptor", DESCRIPTORS)
def test_inside_jit_and_vmap_with_x64_and_on_accelerators(descriptor):
    batch = np.random.default_rng(0).random((2, 15, 22)) < 0.5
    with jax.enable_x64(True):
        together = jax.tree.leaves(jax.jit(jax.vmap(descriptor))(batch))
    for found, expected in zip(together, jax.tree.leaves(descriptor(batch[1])), strict=True):
        assert found.dtype == expected.dtype
        assert_allclose(found[1], expected, rtol=1e-4)
    assert_portable(descriptor, np.ones((13, 13, 13), bool))


@pytest.mark.parametrize(
    "call",
    [
        partial(lineal_path, axis=0, max_lag=15),
        partial(cluster_function, axis=0, max_lag=-1),
        partial(chord_lengths, axis=2),
        partial(porosity_profile, axis=-3),
        partial(pore_sizes, radii=[2, 1]),
        partial(pore_sizes, radii=[0, 1]),
        partial(representative_volume, tolerance=0),
        partial(representative_volume, cell_sizes=[16]),
    ],
)
def test_impossible_options_are_refused(call):
    with pytest.raises(InputError):
        call(np.ones((15, 22), bool))


# Each with the part of its result that lies in the box, if it is a map or has a length for each lag.
IN_A_BOX = {
    "porosity": (measure.porosity, None),
    "profile": (partial(measure.porosity_profile, axis="x"), np.s_[3:23]),
    "surface": (measure.specific_surface, None),
    "S2": (partial(measure.two_point_probability, direction=(1, -1), max_lag=5), None),
    "G": (partial(measure.axial_correlation, max_lag=5), None),
    "radial G": (partial(measure.radial_correlation, max_lag=5), None),
    "correlation length": (measure.correlation_length, None),
    "local porosity": (partial(measure.local_porosity, cell_size=3), np.s_[2:11, 3:21]),
    "histogram": (partial(measure.local_porosity_histogram, cell_sizes=[2, 3]), None),
    "percolation": (partial(measure.local_percolation, cell_size=3), np.s_[:, 2:11, 3:21]),
    "L*": (measure.l_star, None),
    "labels": (measure.cluster_labels, np.s_[2:13, 3:23]),
    "spanning": (partial(measure.spanning_pore, axis="y"), np.s_[2:13, 3:23]),
    "islands": (measure.isolated_matrix, None),
    "lineal path": (partial(lineal_path, axis="x", max_lag=7), None),
    "chords": (partial(chord_lengths, axis="x"), np.s_[:21]),
    "C2": (partial(cluster_function, axis="x", max_lag=7), None),
    "distance": (measure.distance_transform, np.s_[2:13, 3:23]),
    "pore sizes": (partial(pore_sizes, radii=[1, 2, 3]), None),
    "Minkowski": (minkowski_functionals, None),
    "representative": (partial(representative_volume, cell_sizes=[2, 3]), None),
}


@pytest.mark.parametrize("name", IN_A_BOX)
@settings(max_examples=8)
@given(reference.images(shape=(15, 26)))
def test_a_mask_that_is_a_box_gives_what_the_crop_gives(name, image):
    (function, part), box = IN_A_BOX[name], np.s_[2:13, 3:23]
    outside = np.ones_like(image)
    outside[box] = False
    found, expected = function(np.ma.array(image, mask=outside)), function(image[box])
    for ours, theirs in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        assert_allclose(
            np.float64(ours if part is None else ours[part]), np.float64(theirs), rtol=1e-4, atol=1e-5
        )


SHAPE = (9, 12, 14)
CORE = np.broadcast_to(np.hypot(*np.ogrid[-5.5:6, -6:8]) < 5.2, SHAPE)


@pytest.mark.long
@settings(max_examples=8)
@given(reference.images(shape=SHAPE))
def test_a_round_mask_against_brute_force(image):
    scan, pore = Scan(image, CORE), image & CORE
    assume(pore.any() and (CORE & ~pore).any())
    placed = reference.pore_counts(~CORE, 3) == 0
    counts = reference.pore_counts(pore, 3)
    assert_allclose(measure.local_porosity(scan, 3), np.where(placed, counts / 27, np.nan), rtol=1e-6)
    assert (
        measure.local_porosity_histogram(scan, 3)[0].tolist()
        == np.bincount(counts[placed], minlength=28).tolist()
    )
    assert (
        measure.local_percolation(scan, 3).all(axis=0).mean()
        == reference.percolation(pore, 3).all(axis=0)[placed].mean()
    )
    assert_allclose(measure.l_star(scan), reference.l_star(pore, CORE) or np.nan)
    islands, voxels = reference.isolated_matrix(pore, CORE)
    assert measure.isolated_matrix(scan) == (islands, pytest.approx(voxels / np.sum(CORE & ~pore)))
    labels = ndimage.label(pore)[0]
    spanning = pore & np.isin(labels, np.intersect1d(labels[..., 1], labels[..., 11]))
    assert measure.spanning_pore(scan, "x").mean() == spanning[CORE].mean()
    for step in [(0, 0, 1), (0, 1, -1)]:
        expected = [reference.correlation(pore, np.multiply(step, lag), mask=CORE) for lag in range(12)]
        assert_allclose(measure.correlation(scan, step, 11), expected, atol=2e-4)

    def fits(volume, length):
        return sliding_window_view(volume, length, axis=2).all(axis=-1)

    assert_allclose(
        lineal_path(scan, "x", 6), [fits(pore, n).sum() / fits(CORE, n).sum() for n in range(1, 8)], rtol=1e-6
    )
    matrix = CORE & ~pore
    chords = [
        np.sum(matrix[..., : -n - 1] & fits(pore, n)[..., 1:-1] & matrix[..., n + 1 :])
        / fits(CORE, n + 2).sum()
        for n in range(1, 10)
    ]
    if any(chords):
        assert_allclose(chord_lengths(scan, "x")[1:10], np.divide(chords, sum(chords)), rtol=1e-5)


def test_cells_that_fit_no_mask_leave_the_representative_side_to_the_others():
    scan = Scan(reference.sandstone_like(SHAPE, blur=0.6), CORE)
    found, smaller = (representative_volume(scan, cell_sizes=sizes) for sizes in ([2, 3, 9], [2, 3]))
    assert np.isnan(found.variances[-1]) and found.extrapolated and found.side == pytest.approx(smaller.side)


@pytest.mark.parametrize("name", IN_A_BOX)
def test_a_traced_mask_is_honoured_or_refused(name):
    scan, (function, _) = Scan(np.ones((15, 26), bool), np.ones((15, 26), bool)), IN_A_BOX[name]
    if name in ("percolation", "spanning"):
        with pytest.raises(InputError, match="masked array"):
            jax.eval_shape(function, scan)
    else:
        assert_portable(lambda pore, mask: function(Scan(pore, mask)), scan.pore, scan.mask)
