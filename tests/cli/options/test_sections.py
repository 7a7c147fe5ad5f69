from pathlib import Path

import numpy as np
import pytest
import tifffile

from jaxpore import io
from jaxpore.cli.methods import Built, gaussian
from jaxpore.io.detect.detection import open_image
from jaxpore.io.meaning.stored_image import Layout
from jaxpore.models.relaxed import sampler
from tests.cli.commands.test_reconstruct import reconstruct
from tests.models.relaxed.test_keep_sections import ordinary_sand  # noqa: F401
from tests.reference import sandstone_like

A, B = sandstone_like((120, 100), blur=1.5), sandstone_like((90, 130), 1, 0.3, 1.5)
GAUSSIAN = "--method gaussian --size 16 --seed 0 --out new.h5"


@pytest.fixture(autouse=True)
def files(in_tmp_path):
    for name, pore in {"a": A, "b": B}.items():
        tifffile.imwrite(f"{name}.tif", np.uint8(~pore) * 255)
        tifffile.imwrite(f"{name}-mask.tif", np.uint8(np.indices(pore.shape)[0] >= 30))


@pytest.fixture
def requests(monkeypatch):
    """What reaches the method, which makes nothing."""
    found = []
    monkeypatch.setattr(
        gaussian, "build", lambda request, **_: found.append(request) or Built(np.resize(A, request.shape))
    )
    return found


def test_masks_go_with_the_sections_in_their_order_whatever_their_flags(requests):
    flags = "--section-x a.tif --mask a-mask.tif --section-z=b.tif --section-x b.tif"
    reconstruct(f"{flags} --mask b-mask.tif --mask b-mask.tif {GAUSSIAN}")
    sections = requests[0].target.sections
    assert sections.normals == ("x", "z", "x")
    for each, pore in zip(sections.images, (A, B, B), strict=True):
        np.testing.assert_array_equal(each.pore, pore & (np.indices(pore.shape)[0] >= 30))


def test_a_value_marks_what_is_outside_of_all_sections(requests):
    tifffile.imwrite("c.tif", np.where(np.indices(A.shape)[1] < 10, 7, np.uint8(~A) * 255))
    reconstruct(f"--section c.tif --section c.tif --outside 7 --pore 0 {GAUSSIAN}")
    assert requests[0].target.porosity == pytest.approx(A[:, 10:].mean())


def test_the_new_file_has_the_working_voxel_size_and_names_its_sections(requests):
    result = reconstruct(
        f"--section a.tif --section b.tif --coarsen 2 --voxel-size 3um --porosity 0.26 {GAUSSIAN}"
    )
    assert "2 (6 µm)" in result.stdout and requests[0].target.porosity == 0.26
    assert io.read("new.h5").voxel_size == pytest.approx(6e-6)
    about = open_image(Path("new.h5"), Layout()).stamp.metadata
    assert [each["file"] for each in about["sections"]] == ["a.tif", "b.tif"] and about["coarsening"] == 2


def test_a_section_as_image_points_to_the_flag(requests):
    assert "give it as --section" in reconstruct(f"a.tif {GAUSSIAN}").stderr
    assert requests[0].target.sections is None
    assert "--section" not in reconstruct("a.tif --method gaussian --size 16,16 --out flat.h5").stderr


def test_other_sections_do_not_go_on_with_an_ensemble(requests):
    for count, flag in enumerate(["--section-x", "--section-x", "--section-y"], 1):
        reconstruct(f"{flag} a.tif {GAUSSIAN} --count {count}")
    assert [each.out.stem[-1] for each in requests] == list("12123")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--section a.tif --section-x b.tif", "some sections have their normal named"),
        ("--section a.tif b.tif", "IMAGE does not go with --section"),
        ("--section a.tif --periodic", "--periodic does not go with"),
        ("--section a.tif --mask a-mask.tif --mask a-mask.tif", "2 masks for 1 section"),
        ("--section a.tif --section b.tif --mask a-mask.tif", "in b.tif, the mask has the shape"),
        ("--section a.tif --coarsen 7", "--coarsen"),
        ("a.tif --coarsen 2", "--coarsen belongs to --section"),
        ("--section a.tif --porosity 20", "a fraction"),
        ("--section a.tif --section b.tif --out b.tif", "input"),
        ("--section a.tif --mask a-mask.tif --mask b-mask.tif --section b.tif --out a-mask.tif", "input"),
    ],
)
def test_bad_flags_are_refused(flags, message):
    assert message in reconstruct(f"{GAUSSIAN} {flags}", 2).stderr
    assert not Path("new.h5").exists()


@pytest.mark.long
def test_known_voxels_wrapping_steering_and_ensembles_work_from_sections(ordinary_sand, monkeypatch):  # noqa: F811
    steered = []
    monkeypatch.setattr(sampler, "steered", lambda key, state, *_: steered.append(state) or state)
    monkeypatch.setattr(sampler, "confirmed", lambda rock, goals: [goal.value for goal in goals])
    known, mask = np.zeros((2, 32, 32, 32), bool)
    known[16], mask[16] = A[:32, :32], True
    np.save("known.npy", known)
    np.save("mask.npy", mask)
    flags = "--known known.npy --known-mask mask.npy --wrap --target-formation-factor 14 --count 2"
    reconstruct(
        f"--section a.tif --section b.tif --method gradient --steps 20 {flags} --seed 0 --out new.npy"
    )
    first, second = np.load("new_001.npy"), np.load("new_002.npy")
    assert len(ordinary_sand) == 1 and np.mean(first != second) > 0.2
    for image, state in zip((first, second), steered, strict=True):
        np.testing.assert_array_equal(image[16], known[16])
        assert state.periodic and state.frozen.sum() == 32**2 and state.misfit[0] < 0.15
        assert np.mean(image[0] != image[-1]) < 1.5 * np.diff(image, axis=0).mean()
