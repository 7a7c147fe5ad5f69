import itertools
import re

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from jaxpore import InputError, Notice, read
from jaxpore.io.segment import histograms, value_counts
from tests.reference import sandstone_like

pytestmark = [pytest.mark.filterwarnings("ignore::jaxpore.Notice"), pytest.mark.usefixtures("in_tmp_path")]
PORE = sandstone_like((30, 40, 50), porosity=0.2)
MINERAL = sandstone_like(PORE.shape, seed=1, porosity=0.1) & ~PORE


def saved(values):
    np.save("grey.npy", values)
    return "grey.npy"


def three_phases(bright=3000, noise=60):
    levels = np.select([PORE, MINERAL], [1000, bright], 1600)
    return np.uint16(levels + np.random.default_rng(0).normal(0, noise, PORE.shape))


@pytest.mark.parametrize("bright", [3000, 60_000])
@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_three_classes_part_the_pore_from_a_bright_mineral(bright, dtype):
    grey = three_phases(bright, noise=40).astype(dtype)
    grey[0, 0, :3] = 65_535  # strays
    known = np.ones_like(PORE)
    known[0, 0, :3] = False
    assert (read(saved(grey), threshold="otsu:3").pore == PORE)[known].all()
    assert (read("grey.npy", threshold="otsu:3", pore_above=True).pore == MINERAL)[known].all()
    assert read("grey.npy", threshold="otsu").pore.mean() > 0.8


def test_the_levels_are_those_of_least_variance_within_the_classes():
    grey = np.random.default_rng(1).choice(
        np.uint8(np.arange(20) * 3), (40, 40), p=np.arange(20, 0, -1) / 210
    )

    def within(levels):
        classes = np.digitize(grey, levels)
        return sum(grey[classes == each].var() * (classes == each).sum() for each in range(3))

    best = min(itertools.combinations(np.arange(1, 20) * 3, 2), key=within)
    np.testing.assert_array_equal(read(saved(grey), threshold="otsu:3").pore, grey < best[0])


def test_each_number_of_classes_is_held_against_the_peaks():
    with pytest.warns(Notice, match="three peaks.*`threshold='otsu:3'`"):
        read(saved(three_phases()), threshold="otsu")
    with pytest.warns(Notice, match="2 peaks, .* for 3 classes"):
        read(saved(three_phases(bright=1600)), threshold="otsu:3")


@pytest.mark.parametrize("threshold", ["1300:2300", (1300, 2300), " 1.3e3 : 2300 "])
def test_a_range(threshold):
    scan = read(saved(three_phases()), threshold=threshold)
    np.testing.assert_array_equal(scan.pore, ~PORE & ~MINERAL)
    assert scan.phase == "values from 1300 to below 2300 are pore (as given)"


@given(st.floats(0.01, 0.99), st.booleans(), st.sampled_from(["u1", "i2", "f4", "f8"]), st.booleans())
def test_no_level_comes_nearer_to_the_porosity(porosity, above, dtype, listed):
    grey = (np.random.default_rng(0).normal(100, 20, (9, 20, 20))).astype(dtype)
    grey[0, 0, 0] = 1e30 if dtype[0] == "f" else 0
    inside = np.indices(grey.shape)[1] < 17
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(value_counts, "_MOST_LABELS", 2**16 if listed else 20)
        patch.setattr(histograms, "_MOST_SORTED", 30)
        pore = read(saved(grey), threshold=f"porosity:{porosity}", pore_above=above, mask=inside).pore
    below = np.cumsum(np.unique_counts(grey[inside]).counts)[:-1] / inside.sum()
    least = np.abs((1 - below if above else below) - porosity).min()
    assert abs(pore[inside].mean() - porosity) == pytest.approx(least)


def test_a_porosity_that_no_level_gives_is_admitted():
    with pytest.warns(Notice, match="no level gives a porosity of 0.3.* gives 0.2000"):
        read(saved(np.uint8(~PORE)), threshold="porosity:30%")


@pytest.mark.parametrize(
    ("options", "levels"),
    [
        ({"threshold": 1300}, [1360]),
        ({"threshold": 2300, "pore_above": True}, [2160]),
        ({"threshold": "1300:2300"}, [1240, 2440]),
    ],
)
def test_a_shift_is_a_share_of_the_contrast_across_each_level(options, levels):
    phase = read(saved(three_phases(noise=10)), shift=0.1, **options).phase
    assert list(map(float, re.findall(r"\d{4}\.?\d*", phase))) == pytest.approx(levels, abs=1)
    assert phase.endswith("(10 % of the contrast towards more pore)")


def test_a_shift_past_all_values_is_admitted():
    with pytest.warns(Notice, match="more pore.*leaves one phase only. Give a smaller `shift`"):
        assert read(saved(three_phases(bright=1600, noise=10)), threshold=1550, shift=0.3).pore.all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"threshold": "otsu:6"}, "from 2 to 5 classes"),
        ({"threshold": "porosity:19"}, "between 0 and 1"),
        ({"threshold": "9:3"}, "the lower first"),
        ({"threshold": "3:9", "pore_above": True}, "has its pore inside"),
        ({"threshold": "otsu:3"}, "too few for 3 classes"),
        ({"denoise": "median"}, "Pass `threshold` too"),
        ({"denoise": "median:1.5", "threshold": 1}, "names no filter"),
    ],
)
def test_what_cannot_be_done_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        read(saved(np.uint8(~PORE)), **options)


@pytest.mark.long
@pytest.mark.parametrize("denoise", ["median", "gaussian"])
def test_bentheimer_keeps_its_porosity_under_noise_and_a_bright_mineral(shared, denoise):
    clean, random = tifffile.imread(shared / "rocks/bentheimer-grey.tif"), np.random.default_rng(0)
    blobs = ndimage.gaussian_filter(random.normal(size=clean.shape), 3)
    grey = np.where((blobs > np.quantile(blobs, 0.95)) & (clean > 10_000), 25_000, clean)
    noisy = saved(np.uint16(grey + random.normal(0, 1000, clean.shape)))
    porosity = read(noisy, threshold="otsu:3", denoise=denoise).pore.mean()
    assert abs(porosity - 0.18087) < 0.01  # by the level of the scan's authors
    assert abs(read(noisy, threshold="otsu:3").pore.mean() - 0.18087) > 0.05
