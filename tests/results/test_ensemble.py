import csv
import json
from functools import cache

import jax.numpy as jnp
import numpy as np
import pytest
from matplotlib.figure import Figure

import jaxpore
from jaxpore import Ensemble, InputError, Scan, report
from jaxpore.results.significance import Pair, is_doubtful
from jaxpore.results.uncertainty import Measured, mean_and_spread
from tests import reference
from tests.analyses import HOSTILE, ROCK, SHAPE, analysed
from tests.results.test_verdict import OPEN, closed, significant

pytestmark = pytest.mark.filterwarnings("error", "ignore::jaxpore.Notice")
IMAGES = [reference.sandstone_like(SHAPE, seed, 0.25 + 0.02 * seed, blur=1.2) for seed in (1, 2, 3)]
QUICK = {"cell_sizes": [3, 5], "descriptors": False}


@cache
def comparison():
    return jaxpore.compare(ROCK, IMAGES, names=["rock", HOSTILE], **QUICK)


def test_every_form_has_the_mean_and_the_spread(tmp_path):
    found, porosities = comparison(), np.mean(IMAGES, axis=(1, 2, 3))
    mean, spread = porosities.mean(), porosities.std(ddof=1)
    assert ["Porosity φ", found.table()[3][1], f"{mean:.4f} ± {spread:.4f}"] in found.table()
    jaxpore.save(tmp_path, found, report=False)
    assert jaxpore.load(tmp_path) == found and list(found.verdicts) == [HOSTILE]
    _, entry = json.loads((tmp_path / "summary.json").read_text())["samples"]
    assert (entry["porosity"], entry["uncertainty"]["porosity"]) == pytest.approx((mean, spread))
    assert [each["porosity"] for each in entry["members"]] == list(porosities)
    found.to_csv(tmp_path / "table.csv")
    _, row = csv.DictReader((tmp_path / "table.csv").read_text("utf-8").splitlines())
    assert row["members"] == "3" and float(row["porosity_uncertainty"]) == pytest.approx(spread)

    cells = found.samples[1].cell_sizes[5]
    counts = np.lib.stride_tricks.sliding_window_view(IMAGES, (5,) * 3, (1, 2, 3)).sum((4, 5, 6))
    np.testing.assert_array_equal(np.unique(counts, return_counts=True), (cells.pore_counts, cells.histogram))


def test_a_stack_and_a_list_of_analyses_are_ensembles_and_a_list_of_slices_is_not():
    rock, ensemble = comparison().samples
    options = {"names": ["rock", HOSTILE], "descriptors": False, "cell_sizes": [3, 5]}
    for given in (jnp.asarray(np.array(IMAGES)), list(ensemble.members), ensemble):
        assert jaxpore.compare(rock, given, **options) == comparison()
    for given in (list(ROCK), [ROCK]):
        sample = jaxpore.compare(rock, given, **options).samples[1]
        assert not isinstance(sample, Ensemble) and sample.digest == rock.digest


def test_the_band_of_a_curve_is_the_spread():
    ax = report.plot_correlation(comparison(), "x", ax=Figure().subplots())
    first_lags = [analysed(image).correlation["x"][1] for image in IMAGES]
    ((corners,),) = (each.get_paths() for each in ax.collections)
    edges = np.unique(corners.vertices[corners.vertices[:, 0] == 1, 1])
    assert edges == pytest.approx(np.mean(first_lags) + np.std(first_lags, ddof=1) * np.array([-1, 1]))


def test_two_members_that_agree_by_chance_raise_no_doubt():
    own = mean_and_spread([Measured(1.0, 0.1, 7), Measured(1.001, 0.1, 7)])
    pairs = [Pair("p_3", "p", "connectivity", own, Measured(value, 0.05, 7)) for value in (1.2, 1.4)]
    assert [is_doubtful(each.with_chance(0.5)) for each in pairs] == [False, True]


def test_a_seal_counts_only_if_no_member_is_as_the_reference():
    open_, sealed, other = (analysed(each) for each in (OPEN, closed(OPEN, 0), closed(OPEN[::-1], 0)))
    assert "percolating_porosity_z" in significant(jaxpore.compare(open_, [sealed, other]))
    for rock in (open_, sealed):
        found = jaxpore.compare(rock, [open_, other])
        assert "percolating_porosity_z" not in significant(found)
        assert ["Connected along", "xy, z in 1 of 2"] in [row[::2] for row in found.table()]
        assert "are sealed: 1 along z" in " ".join(found.caveats)


def test_a_spread_that_means_little_is_named():
    rock = comparison().samples[0]
    assert not comparison().caveats
    assert "the same image" in " ".join(jaxpore.compare(rock, [rock, rock]).caveats)
    assert "nearly any reference" in " ".join(jaxpore.compare(rock, [rock, analysed(OPEN)]).caveats)


@pytest.mark.long
def test_transport_is_the_mean_conductivity_with_a_sealed_member(tmp_path):
    channels = np.zeros((3, *SHAPE), bool)
    channels[0, :, :12, :12] = channels[1, :, :6, :12] = channels[2, 1:, :12, :12] = True
    found = jaxpore.compare(channels[2], channels, permeability=True, **QUICK)
    conductivities = np.array([1 / 4, 1 / 8, 0])
    assert found.transport[1].formation_factor["z"] == pytest.approx(8, rel=1e-3)
    each_k = [each.permeability["z"] for each in found.samples[1].transport]
    jaxpore.save(tmp_path, found, report=False)
    entry = json.loads((tmp_path / "summary.json").read_text())["samples"][1]
    assert entry["permeability"]["z"] == pytest.approx(sum(each_k) / 3) and each_k[2] == 0
    spread = entry["uncertainty"]["formation_factor"]["z"]
    assert spread / 8 == pytest.approx(conductivities.std(ddof=1) / conductivities.mean(), rel=1e-3)
    assert "transport" not in found.differs_in["ensemble"] and jaxpore.load(tmp_path) == found


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        ((IMAGES, ROCK), "the reference is an ensemble"),
        ((ROCK, [ROCK, ROCK[:9]]), "member 2 of ensemble .* has 9 × 24 × 24 voxels"),
        ((ROCK, [Scan(ROCK, voxel_size=1e-6), Scan(ROCK, voxel_size=2e-6)]), "2 times as wide"),
        ((ROCK, [ROCK, "twin.h5"]), "is a path"),
    ],
)
def test_bad_ensembles_fail_before_any_work(samples, message):
    with pytest.raises(InputError, match=message):
        jaxpore.compare(*samples, progress=lambda *_: pytest.fail("the work began"))
