import dataclasses
import warnings

import h5py
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxpore
from jaxpore import InputError, Notice, Scan, measure
from tests.reference import sandstone_like

PORE = sandstone_like((9, 12, 14), porosity=0.4, blur=1)
INSIDE = np.indices(PORE.shape)[2] < 6


def test_the_voxel_size_is_parsed_and_an_unlikely_one_noticed_once():
    assert Scan(PORE, voxel_size="5um").voxel_size == 5e-6
    with warnings.catch_warnings(record=True, action="always") as caught:
        scan = Scan(PORE, INSIDE, voxel_size=5.345)
        measure.porosity(jax.tree.map(jnp.asarray, scan))
    ((category, message),) = [(each.category, str(each.message)) for each in caught]
    assert category is Notice and "`voxel_size='5.345um'`" in message and scan.voxel_size == 5.345


@pytest.mark.parametrize("size", [0, -1e-6, "5", "5 apples", (1e-6, 2e-6), np.inf])
def test_what_is_no_voxel_size(size):
    with pytest.raises(InputError, match="voxel_size"):
        Scan(PORE, voxel_size=size)


def test_it_passes_through_jit_and_vmap_with_its_mask_and_its_words():
    scan = Scan(PORE, INSIDE, "2um", "core")
    again = jax.jit(lambda scan: scan)(scan)
    assert (again.voxel_size, again.name, len(jax.tree.leaves(again))) == (2e-6, "core", 2)
    both = jax.tree.map(lambda *leaves: np.stack(leaves), scan, dataclasses.replace(scan, mask=~INSIDE))
    expected = [PORE[INSIDE].mean(), PORE[~INSIDE].mean()]
    assert jax.jit(jax.vmap(measure.porosity))(both) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:the mask leaves out the centre")
def test_every_way_to_mask_an_image_means_the_same(tmp_path):
    np.save(tmp_path / "rock.npy", PORE)
    np.save(tmp_path / "half.npy", INSIDE)
    top = np.indices(PORE.shape)[0] < 4
    with h5py.File(tmp_path / "rock.h5", "w") as file:
        file["rock"] = PORE
        ways = [
            np.ma.array(PORE, mask=~INSIDE),
            list(np.ma.array(PORE, mask=~INSIDE)),
            [list(section) for section in np.ma.array(PORE, mask=~INSIDE)],
            [Scan(section, INSIDE[0]) for section in PORE],
            Scan(PORE, INSIDE),
            Scan(jnp.asarray(PORE), jnp.asarray(INSIDE)),
            Scan(file["rock"], INSIDE),
            Scan(np.ma.array(PORE, mask=~INSIDE & top), INSIDE | top),
            Scan(PORE, np.ma.array(INSIDE | top, mask=~INSIDE & top)),
            jaxpore.read(tmp_path / "rock.npy", mask=tmp_path / "half.npy"),
            jaxpore.read(tmp_path / "rock.npy", mask=tmp_path / "half.npy", lazy=True),
            jaxpore.read(tmp_path / "rock.npy", mask=np.ma.array(INSIDE | top, mask=~INSIDE & top)),
            Scan(jaxpore.read(tmp_path / "rock.npy", lazy=True).pore, INSIDE),
        ]
        for image in ways:
            assert measure.porosity(image) == pytest.approx(PORE[INSIDE].mean())
            found = jaxpore.analyze(image, cell_sizes=[3], descriptors=False)
            assert (found.pore_voxels, found.cell_sizes[3].cells) == (PORE[INSIDE].sum(), 7 * 10 * 4)


def test_a_refusal_names_the_largest_box_and_a_mask_that_hides_nothing_is_none():
    with pytest.raises(InputError, match=r"\[0:9,0:12,0:6\]"):
        measure.window_sums(Scan(PORE, INSIDE), 2)
    for image in (Scan(PORE, INSIDE | True), np.ma.array(PORE, mask=False)):
        np.testing.assert_array_equal(measure.window_sums(image, 1), PORE)


@pytest.mark.parametrize(("mask", "message"), [(INSIDE[0], "one shape"), (INSIDE * 255, "booleans")])
def test_what_is_no_mask(mask, message):
    with pytest.raises(InputError, match=message):
        measure.porosity(Scan(PORE, mask))
