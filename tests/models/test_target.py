import itertools

import jax
import numpy as np
import pytest

from jaxpore.core.feedback import InputError, Notice
from jaxpore.core.scan import Scan
from jaxpore.models import Target, correlation_misfit
from jaxpore.models.inputs import checked_shape, warn_if_box_is_small
from jaxpore.models.target import as_target
from tests.reference import sandstone_like

IMAGE = np.random.default_rng(0).random((4, 12, 10)) < 0.3


def correlation_at(image, offset, periodic=False):
    sites = np.indices(image.shape).reshape(image.ndim, -1).T
    partners = (sites + offset) % image.shape if periodic else sites + offset
    inside = ((partners >= 0) & (partners < image.shape)).all(1)
    s2 = np.mean(image[tuple(sites[inside].T)] & image[tuple(partners[inside].T)])
    return (s2 - image.mean() ** 2) / image.var()


def test_a_scan_gives_each_axis_and_a_short_axis_borrows_from_the_others():
    target = Target.from_image(Scan(IMAGE))
    assert target.porosity == IMAGE.mean()
    z, y, x = target.along_axes(3)
    assert z[2] == pytest.approx(correlation_at(IMAGE, (2, 0, 0)), abs=1e-6)
    assert y[6] == pytest.approx(correlation_at(IMAGE, (0, 6, 0)), abs=1e-6)
    assert x[3] == pytest.approx(correlation_at(IMAGE, (0, 0, 3)), abs=1e-6)
    assert z[3] == pytest.approx((y[3] + x[3]) / 2)


def test_a_section_keeps_the_axes_that_it_was_cut_along():
    flat, upright = (Target.from_image(each) for each in (IMAGE[0], IMAGE[0][:, None]))
    np.testing.assert_allclose(flat.along_axes(3)[[1, 0, 2]], upright.along_axes(3), atol=1e-6)
    np.testing.assert_allclose(flat.along_axes(3)[0], flat.along_axes(2).mean(0))
    assert upright.image.shape == (12, 10)


def test_a_table_is_interpolated_to_whole_voxels():
    target = Target.from_correlation(0.2, [1, 0.5, 0], distances=[0, 2, 4.5])
    np.testing.assert_allclose(target.along_axes(3), [[1, 0.75, 0.5, 0.3, 0.1]] * 3)


def test_only_the_image_is_traced():
    target = Target.from_image(IMAGE)
    again = jax.jit(lambda target: target)(target)
    assert again.porosity == target.porosity
    np.testing.assert_array_equal(again.correlation, target.correlation)
    np.testing.assert_array_equal(again.image, IMAGE)


def test_a_fixed_image_is_measured_inside_jit_and_a_traced_one_refused():
    np.testing.assert_allclose(jax.jit(lambda: as_target(IMAGE).correlation)(), as_target(IMAGE).correlation)
    with pytest.raises(InputError, match="outside jit"):
        jax.jit(as_target)(IMAGE)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Target(20), "between 0 and 1"),
        (lambda: Target(np.nan), "between 0 and 1"),
        (lambda: Target(0.2).along_axes(3), "needs a correlation"),
        (lambda: Target.from_correlation(0.2, [0.2, 0.1]), "S2"),
        (lambda: Target.from_correlation(0.2, [1, np.nan]), "finite"),
        (lambda: Target.from_correlation(0.2, [1, 0.5, -7]), "between -1 and 1"),
        (lambda: Target.from_correlation(0.2, np.ones((9, 2))), "rows"),
        (lambda: Target.from_correlation(0.2, [1, 0], distances=[1, 2]), "start at 0"),
        (lambda: Target.from_correlation(0.2, [1, 0], distances=[0, 1e-4]), "in voxels"),
        (lambda: Target.from_image(IMAGE * 255), "booleans"),
        (lambda: Target.from_image(IMAGE[0, 0]), "2-D or 3-D"),
        (lambda: Target.from_image(IMAGE & False), "one phase"),
        (lambda: Target.from_image(Scan(IMAGE, mask=IMAGE)), "mask"),
        (lambda: checked_shape(64, 0.2), "impossible"),
        (lambda: checked_shape((1300,) * 3, 0.2), "smaller"),
        (lambda: checked_shape((3, 3), 0.01), "too small"),
    ],
)
def test_refuses(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_warns_of_a_correlation_length_near_the_box():
    with pytest.warns(Notice, match=r"along y \(G = 0.1 at 23.0.*at least 93"):
        warn_if_box_is_small(Target(0.2, np.exp(-np.arange(50) / 10)), (100, 40, 100))
    with pytest.warns(Notice, match="last lag"):
        warn_if_box_is_small(Target(0.2, [1, 0.9]), (100, 100))


@pytest.mark.parametrize("periodic", [False, True])
def test_the_misfit_covers_every_diagonal(periodic):
    image = np.random.default_rng(1).random((6, 7, 8)) < 0.4
    worst = {1: 0, 2: 0, 3: 0}
    for offset in itertools.product(range(-3, 4), repeat=3):
        if len({abs(lag) for lag in offset if lag}) == 1 and np.linalg.norm(offset) <= 3:
            kind = np.count_nonzero(offset)
            worst[kind] = max(worst[kind], abs(correlation_at(image, offset, periodic)))
    misfit = correlation_misfit(image, Target(0.4, [1, 0, 0, 0]), periodic=periodic)
    assert misfit == pytest.approx((worst[1], max(worst[2], worst[3]), 3), abs=1e-6)


@pytest.mark.parametrize("axis", [0, 1])
def test_a_volume_of_one_slice_has_the_misfit_of_that_section(axis):
    stripes = np.indices(IMAGE[0].shape)[0] < 4
    expected = correlation_misfit(IMAGE[0], stripes)
    assert expected.axes > 0.5
    thin = np.expand_dims(IMAGE[0], axis)
    assert correlation_misfit(thin, stripes) == expected
    assert correlation_misfit(thin, np.expand_dims(stripes, axis)) == pytest.approx(expected)


@pytest.mark.parametrize("thin", range(3))
def test_a_slice_in_any_plane_gives_a_section_its_own_two_axes(thin):
    section = sandstone_like((16, 20), porosity=0.4, blur=(0.6, 2))
    found = Target.from_image(np.expand_dims(section, thin)).along_axes(2)
    np.testing.assert_allclose(found, Target.from_image(section).correlation, atol=1e-6)
