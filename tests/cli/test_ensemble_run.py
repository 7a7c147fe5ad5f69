import gc
import re
import time
import weakref
from pathlib import Path

import jax
import numpy as np
import pytest

from jaxpore import io, models
from jaxpore.cli.members import MOST_MEMBERS, later_seed, numbered
from jaxpore.cli.methods import gaussian
from jaxpore.io.detect.detection import open_image
from jaxpore.io.meaning.stored_image import Layout
from jaxpore.io.store import model_checkpoint
from jaxpore.models import misfit
from jaxpore.models.sandstone import granulometry
from tests.cli.commands.test_reconstruct import ANNEALING, reconstruct, scan  # noqa: F401

GAUSSIAN = "scan.tif --method gaussian"


def names(pattern):
    return sorted(path.as_posix() for path in Path().glob(pattern))


def spy(monkeypatch, owner, name, before=lambda calls: None):
    calls, function = [], getattr(owner, name)

    def counted(*arguments, **keywords):
        calls.append(arguments)
        before(calls)
        return function(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counted)
    return calls


def interrupt_at(call):
    def interrupt(calls):
        if len(calls) == call:
            raise KeyboardInterrupt

    return interrupt


def test_each_member_can_be_made_alone_and_the_table_has_their_mean():
    shown = reconstruct(f"{GAUSSIAN} --seed 7 --count 3 --out a.h5").stdout
    assert names("a*") == ["a_001.h5", "a_002.h5", "a_003.h5"]
    seeds, misfits = [open_image(Path(name), Layout()).stamp.metadata["seed"] for name in names("a*")], []
    assert seeds[0] == 7 and len({np.array(io.read(name)).tobytes() for name in names("a*")}) == 3
    for name, seed in zip(names("a*"), seeds, strict=True):
        alone = reconstruct(f"{GAUSSIAN} --seed {seed} --out b.npy").stdout
        np.testing.assert_array_equal(io.read(name), np.load("b.npy"))
        misfits.append(float(re.search(r"diagonals, r ≤ \d+ +(\S+)", alone)[1]))
        assert re.search(f"{name} +{seed}", shown)
    assert f"{np.mean(misfits):.4f} ± {np.std(misfits, ddof=1):.4f}" in shown


def test_names_sort_and_near_seeds_share_no_member():
    many = [numbered(Path("a.b.tif"), number, 1000).name for number in range(1, 1001)]
    assert many == sorted(many) and many[0] == "a.b_0001.tif"
    assert np.diff(sorted([2**32, *(later_seed(0, place) for place in range(MOST_MEMBERS))])).min() > 100_000


@pytest.mark.parametrize(
    "arguments",
    [
        GAUSSIAN,
        pytest.param("scan.tif --method annealing --size 32,32 --levels 1", marks=pytest.mark.long),
        pytest.param("scan.tif --method diagenesis --porosity 0.2", marks=pytest.mark.long),
    ],
)
def test_later_members_measure_and_compile_nothing(arguments, monkeypatch):
    events, at_each_start = [], []

    def listen(event, *_, **__):
        events.extend([event] * ("/compile/" in event))

    once = [(io, "read"), (models.Target, "from_image"), (misfit.Reference, "of")]
    once += [(granulometry, "grain_sizes_of")] * ("diagenesis" in arguments)
    calls = [spy(monkeypatch, *each) for each in once]
    spy(monkeypatch, jax.random, "key", lambda _: at_each_start.append(len(events)))
    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        jax.jit(lambda x: x + 1)(0)  # shows that the listener hears
        reconstruct(f"{arguments} --seed 1 --count 3 --out a.npy")
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    assert 0 < at_each_start[-2] == len(events)
    assert [len(each) for each in calls] == [1] * len(once)


def is_freed(reference):
    """XLA's threads let go of their inputs a moment after the result is ready, and a collection ends that."""
    deadline = time.monotonic() + 10
    while reference() is not None and time.monotonic() < deadline:
        time.sleep(0.01)
        gc.collect()
    return reference() is None


def test_no_member_stays_in_memory(monkeypatch):
    images, build = [], gaussian.build

    def watched(request, **options):
        assert all(map(is_freed, images))
        built = build(request, **options)
        images.append(weakref.ref(built.image))
        return built

    monkeypatch.setattr(gaussian, "build", watched)
    reconstruct(f"{GAUSSIAN} --count 3 --out a.npy")
    assert len(images) == 3


def test_a_repeated_command_makes_only_what_is_missing(monkeypatch):
    calls = spy(monkeypatch, gaussian, "build", interrupt_at(3))
    seed = re.search(r"--seed (\d+)", reconstruct(f"{GAUSSIAN} --count 3 --out a.tif", 130).stderr)[1]
    assert names("a*") == ["a_001.tif", "a_002.tif"]
    assert f"Going on with seed {seed}" in reconstruct(f"{GAUSSIAN} --count 3 --out a.tif").stderr
    assert [request.out.name for (request,) in calls[2:]] == ["a_003.tif"] * 2
    reconstruct(f"{GAUSSIAN} --count 3 --seed {seed} --out b/a.tif")
    assert Path("a_003.tif").read_bytes() == Path("b/a_003.tif").read_bytes()

    # Other rock is not resumed, and the earlier ensemble leaves as a whole.
    reconstruct(f"{GAUSSIAN} --count 4 --seed {seed} --porosity 0.3 --out a.tif")
    assert names("earlier-*/*") == [f"earlier-1/a_00{number}.tif" for number in (1, 2, 3)]
    assert np.mean(io.read("a_002.tif")) == pytest.approx(0.3, abs=1e-4)


@pytest.mark.long
def test_annealing_resumes_within_a_member(monkeypatch):
    arguments = f"{ANNEALING} --count 2 --checkpoint run.npz --checkpoint-every 0"
    write = model_checkpoint.write_checkpoint

    def interrupted(path, entry):
        write(path, entry)
        if path.name == "run_002.npz":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(model_checkpoint, "write_checkpoint", interrupted)
        reconstruct(f"{arguments} --seed 5 --out a.h5", 130)
    assert names("a*") + names("run*") == ["a_001.h5", "run_002.npz"]
    assert "its seed is 5, not 6" in reconstruct(f"{arguments} --seed 6 --out a.h5", 2).stderr
    said = reconstruct(f"{arguments} --out a.h5").stderr
    assert "1 of the 2 members" in said and "Resuming the run" in said and not names("run*")
    reconstruct(f"{ANNEALING} --seed {later_seed(5, 1)} --out b.npy")
    np.testing.assert_array_equal(io.read("a_002.h5"), np.load("b.npy"))


@pytest.mark.long
def test_each_sandstone_has_its_own_further_files():
    further = "--phases p.npy --grain-list g.csv"
    reconstruct(f"scan.tif --method diagenesis --porosity 0.2 --seed 1 --count 2 {further} --out a.npy")
    for number in ("001", "002"):
        np.testing.assert_array_equal(np.load(f"p_{number}.npy") == 0, np.load(f"a_{number}.npy"))
    assert Path("g_001.csv").read_text() != Path("g_002.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--method gaussian --out s.tif", "s_002.tif is an input"),
        ("--method diagenesis --phases s.tif --out a.h5", "s_002.tif is an input"),
        ("--method annealing --checkpoint s.tif --out a.h5", "s_002.tif is an input"),
        ("--method gaussian --out a.xyz", "cannot tell a format"),
        ("--method gaussian --out .", "is a folder"),
    ],
)
def test_all_names_are_checked_first(arguments, message):
    Path("scan.tif").rename("s_002.tif")
    before = names("*")
    assert message in reconstruct(f"s_002.tif --count 2 {arguments}", 2).stderr
    assert names("*") == before
