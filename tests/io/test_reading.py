"""What the values mean: the phase, the crop, the mask, and reading by boxes."""

import itertools
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from jaxpore import InputError
from jaxpore.io import read, write
from jaxpore.io.reading_steps import Reading
from jaxpore.io.segment.round_core import corner_value
from tests.io.samples import BYTES, DISC, ROCK, assert_reads, assert_refused, heard, rock

CORE = rock((12, 40, 40))
CYLINDER = np.broadcast_to(DISC, CORE.shape)


@pytest.fixture(autouse=True)
def thin_slabs(request, monkeypatch):
    if "large" not in request.node.name:
        monkeypatch.setattr("jaxpore.core.lazy_array.SLAB_VOXELS", 800)


@pytest.fixture
def saved(tmp_path):
    def save(values, name="a.npy"):
        np.save(tmp_path / name, values)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("pore", "matrix"), [(0, 255), (1, 0), (2, 1), (-1, 1), (0.1, 0.7), (2**60 + 1, 2**60)]
)
def test_the_rarer_of_any_two_values_is_pore_and_it_is_said(saved, pore, matrix):
    scan, notices = assert_reads(saved(np.where(ROCK, pore, matrix)))
    assert scan.phase.startswith(f"{pore} is pore")
    assert f"`pore={matrix}`" in notices
    assert_reads(saved(np.where(ROCK, pore, matrix)), ~ROCK, pore=str(matrix))


def test_it_asks_where_it_cannot_know(saved):
    assert_refused(saved(np.arange(100).reshape(10, 10) // 60), r"0 \(60.0 %\), 1 \(40.0 %\).*`pore")
    assert_refused(saved(np.arange(99).reshape(9, 11) % 3), r"2 \(33.3 %\).*`pore")
    assert_refused(saved(np.arange(100).reshape(10, 10)), "`threshold")
    assert_refused(saved(BYTES * 0), "one phase")
    assert_refused(saved(BYTES), "no voxel has the value 1", pore=1)


def test_one_phase_on_request(saved):
    assert_reads(saved(BYTES * 0), np.ones_like(ROCK), pore=0)
    assert "no voxel" in assert_reads(saved(BYTES * 0), np.zeros_like(ROCK), pore=1)[1]


def test_booleans(saved):
    assert assert_reads(saved(ROCK))[1] == ""
    assert "`pore=0`" in assert_reads(saved(~ROCK), ~ROCK)[1]
    assert_reads(saved(~ROCK), pore=False)


@pytest.mark.parametrize("pore", ["0,2", [0, 2], np.array([2, 0]), " 0, 2.0"])
def test_several_labels(saved, pore):
    assert_reads(saved(np.where(ROCK, 2 * rock(seed=1), 1).astype(np.int16)), pore=pore)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32])
def test_thresholds(saved, dtype):
    grey = (np.where(ROCK, 70, 150) + np.random.default_rng(0).normal(0, 20, ROCK.shape)).astype(dtype)
    assert_reads(saved(grey), grey < 100, threshold="100")
    exact = grey.astype(float)
    within = {
        t: sum(p.size * p.var() for p in (exact[grey < t], exact[grey >= t])) for t in np.unique(grey)[1:]
    }
    assert_reads(saved(grey), grey < min(within, key=within.get), threshold="Otsu")


def test_otsu_on_more_levels_than_are_listed(saved, monkeypatch):
    monkeypatch.setattr("jaxpore.io.segment.value_counts._MOST_LABELS", 100)
    assert_reads(saved(~ROCK + np.random.default_rng(0).random(ROCK.shape) / 3), threshold="otsu")


def test_nan_is_never_silently_a_phase(saved):
    path = saved(np.where(CYLINDER, ~CORE, np.nan))
    for options in ({}, {"pore": 0}, {"threshold": 0.5}):
        assert_refused(path, "`outside='nan'`", **options)
        scan, _ = assert_reads(path, CORE & CYLINDER, outside="nan", **options)
        np.testing.assert_array_equal(scan.mask, CYLINDER)


@pytest.mark.parametrize("crop", ["2:9,:-3,4:", np.s_[2:9, :11, -15:], [(2, 9), (0, 11), (4, 19)]])
def test_crop(saved, crop):
    scan, _ = assert_reads(saved(BYTES), ROCK[2:9, :11, 4:], crop=crop)
    assert scan.source.endswith("a.npy[2:9,0:11,4:19]")


def test_a_crop_that_is_mostly_pore_is_not_inverted(saved):
    image = np.zeros((20, 20), bool)
    image[:7, :9] = True
    assert_reads(saved(image * 5), image[:9, :9], crop=":9,:9")
    assert_reads(saved(image * 5), image[:7, :7], crop=":7,:7")
    assert "cut to 0:20" in assert_reads(saved(image), image, crop="0:99,:")[1]


@pytest.mark.parametrize(
    "size", ["5.345um", "5,345 µm", "5.345μm", "0.005345MM", "5345 nm", "5.345e-6m", 5.345e-6]
)
def test_voxel_size(saved, size):
    assert read(saved(ROCK), voxel_size=size).voxel_size == 5.345e-6


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *[("voxel_size", each) for each in ("5", "0um", "-1um", "um", "1,1,2um", (1, 1, 2), np.nan)],
        *[("crop", each) for each in ("0:5", "5:5,:,:", "::2,:,:", "a:b,:,:", "1,2,3", 4)],
        *[("shape", each) for each in ("10", "10,0,3", "19,14,10", (1.5, 2, 3))],
        *[
            ("pore", "black"),
            ("pore", []),
            ("threshold", "nan"),
            ("dtype", "float"),
            ("dtype", "O"),
            ("offset", -1),
        ],
    ],
)
def test_bad_options_are_named(saved, option, value):
    assert_refused(saved(ROCK), option.replace("_", "."), **{option: value})


def test_every_way_to_give_a_mask(saved, tmp_path):
    path = saved(np.where(CYLINDER, ~CORE, 0))
    (CYLINDER * np.uint8(255)).tofile(tmp_path / "mask.raw")
    for mask in (CYLINDER, DISC, saved(DISC * 7, "disc.npy"), str(tmp_path / "mask.raw")):
        scan, notices = assert_reads(path, (CORE & CYLINDER)[2:, 5:], mask=mask, crop="2:,5:,:")
        np.testing.assert_array_equal(scan.mask, CYLINDER[2:, 5:])
        assert "corners" not in notices
    assert_refused(path, "mask has the shape", mask=CYLINDER[1:])
    assert_refused(path, "mask holds", mask=CYLINDER + 1)
    assert_refused(path, "no voxel .* inside", mask=DISC & False)
    assert "centre" in heard(read, saved(CORE), mask=~DISC)[1]


def test_outside_value(saved):
    path = saved(np.where(CYLINDER, 2 - CORE, 0))
    np.testing.assert_array_equal(assert_reads(path, CORE & CYLINDER, outside=0)[0].mask, CYLINDER)
    assert assert_reads(path, CORE[:, 8:32, 8:32], outside=0, crop=":,8:32,8:32")[0].mask is None


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("outside", [0, 1, 2])
def test_a_cylinder_without_a_mask_gets_a_warning(saved, axis, outside):
    values = np.moveaxis(np.where(CYLINDER, CORE, outside), 0, axis)
    assert "cylindrical" in heard(read, saved(np.asfortranarray(values)), pore=1)[1]


def test_so_does_noisy_air_around_a_grey_core(saved):
    grey = (CYLINDER & ~CORE) + np.random.default_rng(0).random(CORE.shape) / 3
    assert "cylindrical" in heard(read, saved(grey), threshold=0.5)[1]


def test_boxes_of_rock_get_none():
    shapes = [(20, 20, 20), (4, 40, 40), (48, 48), (40, 30, 50)]
    for shape, porosity, seed in itertools.product(shapes, (0.03, 0.2, 0.6), range(5)):
        assert corner_value(rock(shape, porosity, seed)) is None


@pytest.mark.parametrize("name", ["a.tif", "a.h5", "a.mhd", "a.npy"])
def test_slicing_from_several_threads(tmp_path, name):
    write(tmp_path / name, CORE)
    pore = read(tmp_path / name, lazy=True).pore
    boxes = [np.s_[z : z + 4, y : y + 9, 3:] for z in range(8) for y in range(25)]
    with ThreadPoolExecutor(6) as pool:
        for box, values in zip(boxes, pool.map(pore.__getitem__, boxes), strict=True):
            np.testing.assert_array_equal(values, CORE[box])


@pytest.mark.parametrize("name", ["a.tif", "a.h5", "a.mhd", "a.npy"])
def test_memory_of_a_large_image(tmp_path, monkeypatch, name):
    monkeypatch.setattr("jaxpore.core.lazy_array.SLAB_VOXELS", 2**14)
    values = np.tile(np.where(CORE, 0, 999).astype(np.uint16), (32, 5, 5))
    write(tmp_path / name, values)
    for lazy, bytes_a_voxel in ((True, 0.5), (False, 1.5)):
        tracemalloc.start()
        heard(read, tmp_path / name, lazy=lazy)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < bytes_a_voxel * values.size


@pytest.mark.long
def test_a_large_image_is_counted_exactly_past_2_to_the_31(tmp_path):
    with (tmp_path / "a.raw").open("wb") as file:
        file.seek(1300**3 - 3)  # a sparse file
        file.write(b"\1\0\1")
    steps = heard(Reading, tmp_path / "a.raw")[0]
    assert steps.counted.counts == {0: 1300**3 - 2, 1: 2}
    assert heard(steps.segmented, lazy=True)[0].pore[-1:, -1:, -4:].tolist() == [[[False, True, False, True]]]


def test_an_image_beyond_memory_is_read_lazily_or_in_part(saved, monkeypatch):
    monkeypatch.setattr("jaxpore.io.limits.machine_memory", lambda: 2000)
    assert_refused(saved(ROCK), "memory.*`crop")
    assert_reads(saved(ROCK), ROCK[:6], crop=":6,:,:")
    assert read(saved(ROCK), lazy=True).shape == ROCK.shape


@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
def test_a_mask_without_a_header_may_be_one_slice(tmp_path):
    np.save(scan := tmp_path / "scan.npy", np.zeros((6, 20, 24), bool))
    section = np.indices((20, 24))[0] > 2
    section.tofile(mask := tmp_path / "mask.raw")
    np.testing.assert_array_equal(read(scan, mask=mask).mask, [section] * 6)
    section[1:].tofile(mask)
    with pytest.raises(InputError, match="takes 2,880 bytes"):
        read(scan, mask=mask)
