import math

import jax
import numpy as np
import pytest
from scipy import ndimage, special

import jaxpore
from jaxpore import InputError, Notice, Range, Scan, predict
from jaxpore.results.ranges import METHOD_ERRORS

pytestmark = pytest.mark.filterwarnings("ignore::jaxpore.Notice")
KEY, POROSITY, BLUR = jax.random.key(0), 0.2, 2.5


def section(seed, side=192):
    """Of one endless rock, so its porosity is not quite `POROSITY`."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(side, side)), BLUR, mode="wrap")
    return field * 2 * math.sqrt(math.pi) * BLUR < special.ndtri(POROSITY)


def span(found):
    return found.high / found.low


def test_the_ranges_hold_a_rock_that_is_seen_in_small_sections(ideal_volumes, monkeypatch):
    """The method is exact here, so the area seen is the whole error. For two sections, t is 2.132."""
    monkeypatch.setitem(METHOD_ERRORS, "formation_factor", 0.0)
    found = [
        predict(jax.random.key(seed), [section(seed, 96), section(seed + 100, 96)]) for seed in range(30)
    ]
    errors = [math.log(each.formation_factor.median * POROSITY**2) for each in found]
    deviations = [math.log(span(each.formation_factor)) / 2 / 2.132 for each in found]
    assert (
        np.mean([each.formation_factor.low < POROSITY**-2 < each.formation_factor.high for each in found])
        >= 0.8
    )
    assert np.mean([each.porosity.low < POROSITY < each.porosity.high for each in found]) >= 0.8
    assert np.linalg.norm(deviations) == pytest.approx(np.linalg.norm(errors), rel=0.3)


def test_more_rock_and_the_porosity_narrow_the_ranges_down_to_the_methods_error(ideal_volumes):
    one, many = predict(KEY, section(0, 96)), predict(KEY, [section(seed, 96) for seed in range(12)])
    known = predict(KEY, section(0, 96), porosity=0.25)
    assert span(one.permeability) > span(many.permeability) > math.exp(2 * 1.645 * 0.28)
    assert span(known.formation_factor) == pytest.approx(math.exp(2 * 1.645 * 0.14), rel=1e-3)
    assert known.formation_factor.median == pytest.approx(16) and known.porosity == Range(0.25, 0.25, 0.25)
    assert {each.porosity for each in ideal_volumes[-6:]} == {0.25}
    # The porosity of a half moves its F, and not its m.
    assert one.cementation_exponent.median == pytest.approx(2)
    assert one.cementation_exponent.high - 2 == pytest.approx(
        -1.645 * 0.14 / math.log(one.section_porosity), 1e-3
    )


def test_kozeny_and_carman_take_the_porosity_and_the_surface_of_the_sections(ideal_volumes):
    pore = section(0)
    surface = np.diff(pore, axis=0).mean() + np.diff(pore, axis=1).mean()
    found = predict(KEY, pore)
    assert found.specific_surface == pytest.approx(surface)
    assert found.kozeny_carman == pytest.approx(pore.mean() ** 3 / 5 / surface**2)


def test_k_counts_the_given_pixels_whatever_the_working_resolution(ideal_volumes):
    pore = section(0, 96)
    coarse = predict(KEY, pore, voxel_size="6um")
    fine = predict(KEY, Scan(pore.repeat(3, 0).repeat(3, 1), voxel_size="2um"), coarsen=3)
    assert (fine.voxel_size, fine.coarsening, fine.area) == (2e-6, 3, 288**2)
    assert fine.permeability.median == pytest.approx(9 * coarse.permeability.median, rel=0.01)
    assert fine.kozeny_carman == pytest.approx(9 * coarse.kozeny_carman, rel=0.01)
    assert fine.correlation_length == pytest.approx(3 * coarse.correlation_length, rel=0.01)
    assert fine.permeability_md.high == pytest.approx(
        coarse.permeability.high * 36e-12 / 9.869233e-16, rel=0.01
    )
    assert predict(KEY, pore).permeability_md is None


def test_the_key_decides_and_what_is_outside_the_mask_does_not(ideal_volumes):
    pore, inside = section(0), np.indices((192, 192))[1] < 64
    first, again = (
        predict(KEY, Scan(np.where(inside, pore, each), inside), size=64) for each in (False, True)
    )
    assert first == again != predict(jax.random.key(1), Scan(pore, inside), size=64)
    assert first.area == 64 * 192 and (first.pictures["sections"][0] >= 0).all()


def test_named_normals_give_each_axis_and_reach_every_volume(ideal_volumes):
    found = predict(KEY, [section(0), section(1)], normals=["z", "x"], porosity=0.25, count=5)
    assert [each.sections.normals for each in ideal_volumes] == [("z", "x")] * 5
    assert found.by_axis["formation_factor"] == dict.fromkeys("xyz", pytest.approx(16))
    assert "F along z" in repr(found) and predict(KEY, section(0)).by_axis == {}


@pytest.mark.parametrize(
    ("sections", "options", "message"),
    [
        (section(0, 64), {}, r"too little rock.*Image [\d.]+ times the area"),
        (section(0)[::3, ::3], {}, r"throats are not resolved.*Image with pixels [\d.]+ times finer"),
        (
            [section(0), section(1), np.roll(section(0), 1, 0)],
            {},
            "section 1 and section 3 show much the same",
        ),
        (section(0), {"porosity": 0.05}, "not checked on rock so tight"),
        (section(0), {"porosity": 0.35}, "not checked on rock with a porosity as high as 0.350"),
    ],
)
def test_a_doubt_is_a_notice_and_stays_with_the_result(ideal_volumes, sections, options, message):
    with pytest.warns(Notice, match=message) as notices:
        found = predict(KEY, sections, **options)
    assert found.notices == tuple(str(each.message) for each in notices)


def test_good_sections_give_no_notice(ideal_volumes):
    assert predict(KEY, [section(0), section(1)], porosity=POROSITY).notices == ()


@pytest.mark.parametrize("options", [{"count": 3}, {"size": 16}, {"size": 300}, {"porosity": 20}])
def test_bad_options_are_refused_before_the_work(ideal_volumes, options):
    with pytest.raises(InputError, match=next(iter(options))):
        predict(KEY, section(0), **options)
    assert not ideal_volumes


def test_it_is_stored_whole_and_becomes_a_table(ideal_volumes, tmp_path):
    found = predict(KEY, [section(0), section(1, 96)], normals="y", voxel_size="5um")
    jaxpore.save(tmp_path, found, report=False)
    assert jaxpore.load(tmp_path) == found == jax.tree.map(lambda leaf: leaf, found)
    frame = found.to_dataframe().set_index("quantity")
    assert frame.loc["permeability_md", "low"] == found.permeability_md.low
    assert frame.loc["kozeny_carman", "median"] == found.kozeny_carman
