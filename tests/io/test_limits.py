"""A file that is cut off gives the right image or an error; an altered one never gives a traceback."""

import contextlib
import gzip
import shutil
import tarfile
import warnings

import nrrd
import numpy as np
import pytest
import scipy.io
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from jaxpore.core.feedback import InputError
from jaxpore.io import read, read_correlation_table, read_grain_size_table, write
from tests.io.samples import BYTES, ROCK

OURS = ["a.mhd", "a.raw", "a.mha", "a.vti", "a.npy", "a.nrrd", "text.nrrd", "a.txt", "a.tif", "a.tar.gz"]
LIBRARIES = ["a.h5", "plain.tif", "lzw.tif", "a.mat", "a.npz", "a.zip", "a.npy.gz", "a.tar", "slices/4.png"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")
    for suffix in ("mhd", "vti", "npy", "tif", "h5"):
        write(folder / f"a.{suffix}", ROCK, voxel_size="2um")
    header = (folder / "a.mhd").read_bytes().replace(b"a.raw", b"LOCAL")
    (folder / "a.mha").write_bytes(header + ROCK.tobytes())
    nrrd.write(str(folder / "a.nrrd"), BYTES, index_order="C")
    nrrd.write(str(folder / "text.nrrd"), BYTES // 255, {"encoding": "ascii"}, index_order="C")
    np.savetxt(folder / "a.txt", ROCK.reshape(-1, 19), "%d", header="19 14 10", comments="")
    tifffile.imwrite(folder / "plain.tif", BYTES, metadata=None)
    tifffile.imwrite(folder / "lzw.tif", BYTES, metadata=None, compression="lzw")
    scipy.io.savemat(folder / "a.mat", {"a": BYTES})
    np.savez(folder / "a.npz", ROCK)
    (folder / "a.npy.gz").write_bytes(gzip.compress((folder / "a.npy").read_bytes()))
    (folder / "slices").mkdir()
    for z, plane in enumerate(BYTES):
        Image.fromarray(plane).save(folder / f"slices/{z}.png")
    for kind in ("zip", "tar", "gztar"):
        shutil.make_archive(folder / "a", kind, folder / "slices")
    return folder


def read_changed(path, change):
    """The pore space, or None if the changed file is refused."""
    original = path.read_bytes()
    path.write_bytes(change(original))
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(InputError):
            return read(path.parent if path.suffix == ".png" else path).pore
        return None
    finally:
        path.write_bytes(original)


@pytest.mark.parametrize("name", OURS + LIBRARIES)
def test_cut_off(folder, name):
    assert np.array_equal(read_changed(folder / name, bytes), ROCK)
    size = (folder / name).stat().st_size
    for length in [*range(0, size, size // 60 + 1), *range(size - 8, size)]:
        pore = read_changed(folder / name, lambda content, length=length: content[:length])
        assert pore is None or np.array_equal(pore, ROCK), length


def test_a_tar_cut_between_two_slices(folder):
    for blocks in range(1, 40):
        pore = read_changed(folder / "a.tar", lambda content, blocks=blocks: content[: 512 * blocks])
        assert pore is None or np.array_equal(pore, ROCK), blocks


EDITS = st.tuples(
    st.integers(0, 900),
    st.integers(0, 3),
    st.binary(max_size=3)
    | st.sampled_from([b"9" * 12, b"-", b"0", b"\n", b" ", b",", b"e999", b'"', b"nan"]),
)


def edited(content, edit):
    place, length, new = edit
    place %= len(content)
    return content[:place] + new + content[place + length :]


@pytest.mark.parametrize("name", OURS)
@settings(max_examples=60)
@given(edit=EDITS)
def test_altered(folder, name, edit):
    pore = read_changed(folder / name, lambda content: edited(content, edit))
    assert pore is None or (pore.dtype == bool and pore.size <= ROCK.size)


@settings(max_examples=200)
@given(edit=EDITS, length=st.integers(0, 200))
def test_altered_tables(folder, edit, length):
    path = folder / "table.csv"
    with warnings.catch_warnings(action="ignore"):
        with contextlib.suppress(InputError):
            path.write_bytes(edited(b"Berea\nr (um);S2\n0;0,2\n2;0,15\n4;0,08\n6;0,04\n", edit)[:length])
            r, correlation, _ = read_correlation_table(path, "2um")
            assert r[0] == 0 < np.diff(r).min() and np.isfinite(r).all() and np.abs(correlation).max() < 1.01
        with contextlib.suppress(InputError):
            path.write_bytes(edited(b"d (mm),passing %\n0.1,5\n0.2,40\n0.4,100\n", edit)[:length])
            diameters, shares, _ = read_grain_size_table(path, "2um")
            assert diameters.min() > 0 and shares.min() >= 0 and shares.sum() == pytest.approx(1)


def test_a_tar_cut_or_spoilt_in_any_header(folder):
    """tarfile takes a bad header for the end of the archive, in ways that vary with Python's version."""
    with tarfile.open(folder / "a.tar") as archive:
        starts = [start for entry in archive for start in (entry.offset, entry.offset_data - 512)]
    for start in starts:
        for length in (start + 1, start + 300, start + 512):
            assert read_changed(folder / "a.tar", lambda content, length=length: content[:length]) is None
        assert (
            read_changed(folder / "a.tar", lambda content, at=start: edited_at(content, at, b"x" * 512))
            is None
        )
        assert (
            read_changed(folder / "a.tar", lambda content, at=start: edited_at(content, at, bytes(512)))
            is None
        )


def edited_at(content, place, new):
    return content[:place] + new + content[place + len(new) :]
