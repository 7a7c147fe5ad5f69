import h5py
import jax
import numpy as np
import pytest
import scipy.ndimage
import scipy.spatial
from click.testing import CliRunner

from jaxpore import measure, models
from jaxpore.cli.main import cli
from jaxpore.core.feedback import InputError, Notice
from jaxpore.models import relaxed
from jaxpore.models.relaxed import keep_connectivity, polishing, stopping
from tests.reference import sandstone_like
from tests.round_trips import paced, round_trips

KEY = jax.random.key(0)


def spheres(side, count, porosity):
    """Overlapping spheres: a pore space that is far better connected than its G suggests."""
    centres = np.random.default_rng(0).uniform(0, side, (count, 3))
    distance = scipy.spatial.KDTree(centres, boxsize=side).query(np.indices((side,) * 3).reshape(3, -1).T)[0]
    return (distance > np.quantile(distance, 1 - porosity)).reshape((side,) * 3)


@pytest.mark.long
@pytest.mark.heavy
def test_the_default_keeps_the_connectivity_that_a_gaussian_field_loses():
    def percolating(image):
        return np.asarray(measure.local_percolation(image, 16)).all(axis=0).mean()

    rock = spheres(56, 700, 0.18)
    target = models.Target.from_image(rock)
    image = np.asarray(models.gradient(KEY, target, rock.shape, steps=40))
    assert image.dtype == bool and image.sum() == rock.sum()
    assert percolating(image) == pytest.approx(percolating(rock), abs=0.06)
    assert percolating(models.gaussian(KEY, target, rock.shape)) < percolating(rock) - 0.15
    assert models.correlation_misfit(image, target, max_lag=10).axes < 0.02
    np.testing.assert_array_equal(scipy.ndimage.binary_fill_holes(image), image)
    assert measure.pattern_distance(image, rock) < measure.pattern_distance(rock[:28], rock[28:])
    assert scipy.ndimage.label(image)[1] == pytest.approx(scipy.ndimage.label(rock)[1], rel=0.1)
    first, second = (np.fft.fftn((x - x.mean()) / x.std()) for x in (image, rock))
    assert np.abs(np.fft.ifftn(first * second.conj())).max() / rock.size < 0.2


@pytest.mark.long
@pytest.mark.heavy
def test_a_users_term_acts_on_each_grid_with_another_porosity():
    def top(key, image):
        return (relaxed.harden(image)[: len(image) // 2].mean() - 0.4) ** 2

    measured = models.Target.from_image(sandstone_like((96, 96), blur=5))
    target, stages = models.Target(0.3, measured.correlation, measured.image), {}
    terms = {"patches": None, "bottlenecks": None, "top": relaxed.Term(top, 2.0)}
    with pytest.warns(Notice, match="0.2500 to 0.3000"), paced(1e9), round_trips() as trips:
        image = models.gradient(KEY, target, (81, 70), steps=40, terms=terms, progress=stages.__setitem__)
    assert image.shape == (81, 70) and image.sum() == round(0.3 * 81 * 70)
    assert image[:40].mean() == pytest.approx(0.4, abs=0.02)
    assert stages["Descending on 41 × 35"] == stages["Descending on 81 × 70"] == 1
    assert set(stages.values()) == {1}
    assert trips.at("driver.py") == 2  # one a grid


@pytest.mark.long
def test_a_section_gives_its_correlation_to_a_volume_along_axes_and_diagonals():
    section = sandstone_like((300, 300), blur=1.5)
    target = models.Target.from_image(section, max_lag=10)
    with pytest.warns(Notice, match="matching G alone"):
        image = np.asarray(models.gradient(KEY, target, (40, 40, 40)))
    assert image.sum() == round(section.mean() * 40**3)
    misfit = models.correlation_misfit(image, target)
    assert max(misfit.axes, misfit.diagonals) <= 0.005
    assert models.correlation_misfit(models.gaussian(KEY, target, image.shape), target).diagonals > 0.005


def test_the_command_records_its_options_and_admits_a_missed_tolerance(tmp_path):
    section = sandstone_like((40, 40))
    np.save(tmp_path / "section.npy", section)
    arguments = f"reconstruct {tmp_path}/section.npy --method gradient --seed 0 --out {tmp_path}/new.h5"
    refused = CliRunner().invoke(cli, f"{arguments} --size 40,40 --tolerance 0.01".split())
    assert refused.exit_code == 2 and "--tolerance" in refused.output
    result = CliRunner().invoke(cli, f"{arguments} --size 40,40 --match correlation --steps 2".split())
    assert result.exit_code == 0 and "after 2 steps" in result.stderr
    with pytest.warns(Notice, match="after 2 steps"):
        expected = models.gradient(KEY, section, (40, 40), match="correlation", steps=2)
    with h5py.File(tmp_path / "new.h5") as file:
        (stored,) = file.values()
        np.testing.assert_array_equal(stored[()].squeeze() != 0, expected)
        assert "correlation" in str({**file.attrs, **stored.attrs})


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::jaxpore.Notice")
def test_a_row_of_keys_gives_each_keys_rock_and_compiles_only_for_the_first():
    section, keys, compiled, at_each_end = sandstone_like((20, 20), blur=1), jax.random.split(KEY, 3), [], []
    options = {"steps": 4, "terms": {"patches": None, "bottlenecks": None}}

    def listen(event, *_, fun_name="", **__):
        is_step = any(name in fun_name for name in ("many_steps", "_member", "jit(_sweep)"))
        compiled.extend([fun_name] * (is_step and "backend_compile" in event))

    def progress(stage, done):
        at_each_end.extend([len(compiled)] * ((stage, done) == ("Shaping the walls", 1)))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        rocks = np.asarray(models.gradient(keys, section, (16, 20), progress=progress, **options))
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    assert 0 < at_each_end[0] == at_each_end[2] and (rocks[0] != rocks[1]).any()
    np.testing.assert_array_equal(rocks[2], models.gradient(keys[2], section, (16, 20), **options))


def test_a_large_scan_is_cut_to_its_centre(monkeypatch):
    monkeypatch.setattr(keep_connectivity, "_LARGEST_REFERENCE", 4 * 6 * 6)
    scan = np.arange(4 * 10 * 13).reshape(4, 10, 13)
    np.testing.assert_array_equal(keep_connectivity.central_part(scan), scan[:, 2:8, 3:9])


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((40, 8), {}, "too thin"),
        ((40, 40, 40), {"match": "connectivity"}, "3-D image"),
        ((40, 40), {"match": "colour"}, "one of connectivity, correlation"),
        ((40, 40), {"known": np.ones((40, 40), bool)}, "go together"),
        ((40, 40), dict.fromkeys(["known", "known_mask"], np.ones((40, 40), bool)), "no voxel to make"),
        ((40, 40), dict.fromkeys(["known", "known_mask"], np.ones((40, 41), bool)), "the new image"),
        ((40, 40), {"checkpoint": "run.checkpoint"}, "DescentCheckpoint"),
        ((40, 40), {"misfits": []}, "an empty dict"),
        ((40, 40), {"steps": 0}, "`steps=0`"),
        ((40, 40), {"tolerance": float("nan")}, "tolerance"),
        ((40, 40), {"terms": {"throats": None}}, "no term"),
        ((40, 40), {"terms": {"mine": abs}}, "no Term"),
        ((40, 40), {"match": "correlation", "terms": {"correlation": None}}, "no terms left"),
    ],
)
def test_bad_input_is_refused(shape, options, message):
    with pytest.raises(InputError, match=message):
        models.gradient(KEY, sandstone_like((40, 40)), shape, **options)


def test_it_says_that_it_cannot_be_traced():
    with pytest.raises(InputError, match="inside jit"):
        jax.jit(lambda key: models.gradient(key, sandstone_like((40, 40)), (40, 40)))(KEY)


@pytest.mark.long
def test_the_command_counts_the_cells_that_percolate_along_every_axis():
    half = np.indices((20, 29))[1] < 10
    # Of the 20 placements along x, only the first lies wholly in the pore.
    assert polishing.percolating_shares(half, [10]) == [0.05]


@pytest.mark.long
@pytest.mark.heavy
def test_matching_g_stops_on_the_device_at_the_first_check_that_the_host_passes(monkeypatch):
    target = models.Target.from_image(sandstone_like((200, 200)), max_lag=6)

    def matched():
        shares = []
        with paced(1e9), round_trips() as trips:
            image = models.gradient(
                KEY,
                target,
                (40, 40),
                match="correlation",
                tolerance=0.01,
                progress=lambda _, x: shares.append(x),
            )
        return np.asarray(image).tolist(), round(shares[-2] * 400), trips.at("driver.py")

    image, steps, waits = matched()
    assert waits == 1
    monkeypatch.setattr(stopping, "_SLACK", 9)  # the host then makes every check itself
    *same, waits = matched()
    assert same == [image, steps]
    assert waits == steps // 5 > 1
