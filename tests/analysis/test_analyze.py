"""`analyze` against brute force, whatever the tiles, the mask and the stride."""

import dataclasses
import math

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, stats

import jaxpore
from jaxpore import InputError, Notice, Scan
from jaxpore.analysis.tiling.workers import Workers
from tests import reference

SHAPE = (9, 12, 14)
pytestmark = pytest.mark.filterwarnings("ignore::jaxpore.Notice")


def analyze(image, **options):
    return jaxpore.analyze(image, descriptors=False, **options)


def assert_right(found, image, mask=None, periodic=False):
    inside = np.ones_like(image) if mask is None else mask
    image, names = image & inside, "zyx"[-image.ndim :]
    assert found.porosity == image[inside].mean()
    assert found.l_star == reference.l_star(image, inside)
    count, voxels = reference.isolated_matrix(image, inside)
    assert found.isolated_matrix_clusters == count
    assert found.isolated_matrix_share == voxels / max((inside & ~image).sum(), 1)
    labels, count = ndimage.label(image[ndimage.find_objects(inside.astype(int))[0]])
    assert found.pore_clusters == count
    for axis, name in enumerate(names):
        spanning = (labels > 0) & np.isin(labels, np.intersect1d(labels.take(0, axis), labels.take(-1, axis)))
        assert found.percolating_porosity[name] == spanning.sum() / inside.sum()
        assert found.connected[name] == spanning.any()
        others = tuple(each for each in range(image.ndim) if each != axis)
        with np.errstate(invalid="ignore"):
            np.testing.assert_allclose(found.porosity_profiles[name], image.sum(others) / inside.sum(others))

    curves = {f"+{name}": curve for name, curve in found.correlation.items()} | found.diagonal_correlation
    for label, curve in curves.items() if 0 < found.porosity < 1 else ():
        step = np.array([(f"+{name}" in label) - (f"-{name}" in label) for name in names])
        expected = [reference.correlation(image, step * lag, periodic, inside) for lag in range(len(curve))]
        np.testing.assert_allclose(curve, expected, atol=1e-12)

    for size, cells in found.cell_sizes.items():
        placed = reference.pore_counts(~inside, size, cells.stride) == 0
        counts = reference.pore_counts(image, size, cells.stride)[placed]
        along = reference.percolation(image, size, cells.stride)[:, placed]
        assert cells.pore_counts.tolist() == np.unique(counts).tolist()
        assert cells.histogram.tolist() == [np.sum(counts == count) for count in cells.pore_counts]
        for name, flags in {
            **dict(zip(names, along, strict=True)),
            "3": along.all(0),
            "c": along.any(0),
        }.items():
            expected = [flags[counts == count].sum() for count in cells.pore_counts]
            assert cells.percolating_histogram[name].tolist() == expected
        assert cells.blocks["cells"].sum() == counts.size


@settings(max_examples=15)
@given(reference.images(shape=SHAPE), st.integers(2, 8), st.sampled_from([1, 2, 3, "cell"]))
def test_equals_brute_force(image, size, stride):
    assert_right(analyze(image, cell_sizes=[1, size, 9], stride=stride), image)


@settings(max_examples=10)
@given(reference.images(shape=SHAPE), st.floats(2, 7), st.booleans())
def test_a_mask_counts_only_what_is_inside(image, radius, periodic):
    _, y, x = np.indices(SHAPE)
    mask = np.hypot(y - 5.5, x - 6) < radius
    found = analyze(Scan(image, mask), cell_sizes=[3, 7], periodic=periodic)
    assert_right(found, image, mask, periodic)


@settings(max_examples=6)
@given(reference.images(shape=(15, 22)))
def test_a_section(image):
    assert_right(analyze(image, cell_sizes="2,5,lstar"), image)


@pytest.mark.parametrize("shape", [(1, 1, 1), pytest.param((1, 5, 70), marks=pytest.mark.long)])
def test_an_image_one_voxel_thick(shape):
    image = np.random.default_rng(1).random(shape) < 0.6
    assert_right(analyze(image), image)


def test_derived_figures():
    image = reference.sandstone_like(SHAPE, porosity=0.375, blur=0.8)
    found = analyze(image, cell_sizes="4,lstar", fields=[4])
    cells, local = found.cell_sizes[4], reference.pore_counts(image, 4) / 64
    assert [cells.mean, cells.variance] == pytest.approx([local.mean(), local.var()])
    assert cells.skewness == pytest.approx(stats.skew(local, axis=None))
    assert (cells.empty, cells.full) == (np.sum(local == 0), np.sum(local == 1))
    along = reference.percolation(image, 4)
    np.testing.assert_array_equal(cells.fields["porosity"], local)
    np.testing.assert_array_equal(cells.fields["percolates_x"], along[2])
    probability = cells.percolation_probability("z")
    assert probability[20] == along[0][local == 20 / 64].mean()
    np.testing.assert_array_equal(np.isnan(probability), ~np.isin(np.arange(65), local * 64))
    assert cells.blocking_fraction(0.253) == pytest.approx(1 - along.any(0)[local == 0.25].mean())
    np.testing.assert_allclose(found.radial_correlation, reference.radial_correlation(image, 4), atol=1e-6)
    assert found.blocks["porosity"][0] == image[:5, :6, :7].mean()


def test_g_predicts_the_variance_of_a_periodic_image():
    image = reference.sandstone_like(SHAPE, blur=1)
    every_cell = reference.pore_counts(np.pad(image, (0, 4), "wrap"), 5) / 125
    found = analyze(image, cell_sizes=[5], periodic=True)
    assert found.predicted_variance[5] == pytest.approx(every_cell.var())


@pytest.fixture(scope="module")
def rock():
    return reference.sandstone_like((70, 75, 90), porosity=0.3, blur=1.5)


@pytest.mark.long
def test_small_tiles_change_nothing(rock, monkeypatch):
    scan = Scan(rock, np.indices(rock.shape).sum(axis=0) > 40)
    options = {"cell_sizes": [5, 14], "stride": 2, "fields": [5]}
    whole = analyze(scan, **options)
    monkeypatch.setattr(
        Workers, "largest_side", lambda self, cost, ndim, at_least, at_most: max(at_least, 32)
    )
    monkeypatch.setattr("jaxpore.analysis.passes.cells._MOST_BINS", 500)
    assert analyze(scan, memory="100kB", **options) == whole


@pytest.mark.long
def test_anisotropy_and_spikes_tell_samples_apart(rock):
    noise = np.random.default_rng(0).normal(size=rock.shape)
    layered = analyze(ndimage.gaussian_filter(noise, (1.5, 3, 3)) > 0, cell_sizes=[4])
    rough = analyze(rock ^ (noise > 2), cell_sizes=[4])
    assert (layered.isotropic_axes, rough.isotropic_axes) == ("xy", "xyz")
    assert layered.anisotropy == pytest.approx((3 - 1.5) / 2.5, abs=0.1)
    assert layered.spike_ratio > 1.1
    assert rough.spike_ratio == pytest.approx(1, abs=0.03)


@pytest.mark.long
def test_l_star_beyond_the_first_search():
    section = np.indices((150, 170)).sum(axis=0) % 2 == 0
    section[20:120, 30:130] = False
    assert analyze(section, cell_sizes=[]).l_star == 101


@pytest.mark.long
def test_x64_changes_nothing():
    image = reference.sandstone_like(SHAPE)
    expected = analyze(image, cell_sizes=[4])
    with jax.enable_x64(True):
        assert analyze(image, cell_sizes=[4]) == expected


def test_a_checkpoint_is_used_for_the_same_image_only():
    image, kept = reference.sandstone_like(SHAPE), {}
    first = analyze(image, cell_sizes=[3], checkpoint=kept)
    with pytest.warns(Notice, match="1 of the 2"):
        assert analyze(image, cell_sizes=[3, 4], checkpoint=kept).cell_sizes[3] is first.cell_sizes[3]
    assert_right(analyze(~image, cell_sizes=[3], checkpoint=kept), ~image)
    assert_right(analyze(image, cell_sizes=[3], stride=2, checkpoint=kept), image)


def test_one_phase():
    with pytest.warns(Notice, match="all pore"):
        found = analyze(np.ones(SHAPE, bool))
    assert (found.porosity, found.specific_surface, found.l_star) == (1, 0, None)
    assert list(found.cell_sizes) == [1, 2, 3, 4, 6, 8]
    assert found.cell_sizes[8].percolating_fraction["3"] == 1
    assert all(map(math.isnan, [found.decay_length, found.cell_sizes[8].skewness, found.blocking_fraction]))


def test_the_result_is_an_immutable_pytree_and_a_table(tmp_path):
    found = analyze(Scan(reference.sandstone_like(SHAPE), name="<b>rock"), cell_sizes=[2, 3])
    assert jax.tree.map(lambda leaf: leaf, found) == found != dataclasses.replace(found, pore_clusters=-1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.l_star = 3
    assert "&lt;b&gt;rock" in found._repr_html_()
    assert found.to_dataframe()["cells"].tolist() == [8 * 11 * 13, 7 * 10 * 12]
    found.to_csv(tmp_path / "table.csv")
    assert (
        np.genfromtxt(tmp_path / "table.csv", delimiter=",", names=True)["mean"][1]
        == found.cell_sizes[3].mean
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell_sizes": [10]}, "shortest side is 9"),
        ({"cell_sizes": "1-999999999"}, "shortest side is 9"),
        ({"cell_sizes": "5-2"}, "not a cell size"),
        ({"cell_sizes": [2.5]}, "not a cell size"),
        ({"stride": 0}, "`stride=0` cannot be used"),
        ({"memory": "8"}, "number and a unit"),
        ({"memory": "1MiB"}, "too small"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        analyze(np.ones(SHAPE, bool), **options)
