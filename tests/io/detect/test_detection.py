"""HDF5, NetCDF-4, MATLAB and NumPy files, and the archives around any format."""

import gzip

import h5py
import numpy as np
import pytest
import scipy.io

from jaxpore.io import write
from jaxpore.io.detect.detection import all_files_of
from tests.io.samples import BYTES, ROCK, assert_reads, assert_refused, pack


def save_matlab_73(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array.T, compression="gzip").attrs["MATLAB_class"] = b"uint8"
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


SAVERS = {
    "a.H5": save_hdf5,
    "v5.mat": lambda path, **arrays: scipy.io.savemat(path, arrays),
    "v7.mat": lambda path, **arrays: scipy.io.savemat(path, arrays, do_compression=True),
    "v73.mat": save_matlab_73,
    "a.npz": np.savez_compressed,
}


@pytest.mark.parametrize("name", SAVERS)
def test_the_one_image_or_the_named_one(tmp_path, name):
    path = tmp_path / name
    SAVERS[name](path, rock=BYTES, spacing=np.ones((1, 3)))
    assert_reads(path)
    SAVERS[name](path, rock=BYTES, mirrored=BYTES[::-1])
    assert_refused(path, "several arrays.*`dataset")
    assert_refused(path, "no array 'other'.*mirrored", dataset="other")
    assert_reads(path, ROCK[::-1], dataset="mirrored")


@pytest.mark.parametrize(
    "values", [ROCK, np.asfortranarray(BYTES), BYTES.astype(">f4"), BYTES[None, ..., None]]
)
def test_npy(tmp_path, values):
    np.save(tmp_path / "a.npy", values)
    assert_reads(tmp_path / "a.npy")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def test_arrays_that_are_no_images(tmp_path):
    np.savez(tmp_path / "a.npz", np.full((2, 2), Trap()))
    assert_refused(tmp_path / "a.npz", "pickled")
    for values, message in [
        (np.full((2, 2), Trap()), "pickled"),
        (np.zeros((2, 2), complex), "complex"),
        (np.zeros(5), "no 2-D or 3-D"),
        (np.zeros((2, 2, 2, 2)), "no 2-D or 3-D"),
        (np.zeros((0, 2, 2)), "no 2-D or 3-D"),
    ]:
        np.save(tmp_path / "a.npy", values)
        assert_refused(tmp_path / "a.npy", message)


@pytest.mark.parametrize("order", ["zyx", "xyz"])
def test_netcdf_dimensions_give_the_axes_and_the_voxel_size(tmp_path, order):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        data = file.create_dataset("phase", data=BYTES if order == "zyx" else BYTES.T)
        data.attrs["_FillValue"] = [255]
        for axis, name in enumerate(order):
            scale = file.create_dataset(name, data=3.0 * np.arange(data.shape[axis]))
            scale.attrs["units"] = "micrometer"
            scale.make_scale()
            data.dims[axis].attach_scale(scale)
    scan, notices = assert_reads(tmp_path / "a.nc")
    assert scan.voxel_size == 3e-6
    assert "`outside=255`" in notices


def test_hdf5_that_lacks_its_voxels(tmp_path):
    path = tmp_path / "a.h5"
    with h5py.File(path, "w") as file:
        file.create_dataset("huge", (10**5,) * 3, "u1", chunks=(8, 8, 8))[0, 0, 0] = 1
        file.create_dataset("blank", (9, 9, 9), "u1")
        file.create_dataset("half", ROCK.shape, "u1", chunks=(5, 14, 19))[:5] = ROCK[:5]
        file.create_dataset("elsewhere", ROCK.shape, "u1", external=[(str(tmp_path / "b"), 0, ROCK.size)])
    assert_refused(path, "memory", dataset="huge", lazy=True)
    assert_refused(path, "never written", dataset="blank")
    assert_refused(path, "other files", dataset="elsewhere")
    assert (
        "1 of the 2 chunks"
        in assert_reads(path, ROCK & (np.arange(10) < 5)[:, None, None], dataset="half")[1]
    )


@pytest.mark.parametrize("name", [*SAVERS, "a.tif", "a.npy", "a.vti", "a_10x14x19.raw", "a_10x14x19.txt"])
def test_any_format_in_any_archive(tmp_path, name):
    path = tmp_path / name
    if name in SAVERS:
        SAVERS[name](path, rock=BYTES)
    elif "x19" in name:
        BYTES.tofile(path, sep=" " * name.endswith("txt"))
    else:
        write(path, ROCK)
    content = path.read_bytes()
    path.unlink()
    (tmp_path / f"{name}.GZ").write_bytes(gzip.compress(content))
    assert_reads(tmp_path / f"{name}.GZ")
    files = {f"d/{name}": content, "README.txt": b"Berea 1", f"__MACOSX/d/._{name}": b"x"}
    for archive in ("b.ZIP", "b.tar.gz", "b.tgz"):
        assert assert_reads(pack(tmp_path / archive, files))[0].name == "b"


def test_paths_that_hold_no_image(tmp_path):
    assert_refused(tmp_path / "a.tif", "does not exist")
    assert_refused(tmp_path, "no files")
    for name, content, message in [
        ("a.tif", "", "empty"),
        ("a.doc", "text", "no format"),
        ("a.h5", "x", "damaged"),
    ]:
        (tmp_path / name).write_text(content)
        assert_refused(tmp_path / name, message)


def test_the_files_for_a_digest_include_the_chunks_of_a_zarr_folder(tmp_path):
    files = [tmp_path / "scan.zarr" / name for name in ("c/0/0", "c/0/1", "zarr.json")]
    files[0].parent.mkdir(parents=True)
    for file in files:
        file.write_text("{}")
    assert all_files_of(tmp_path / "scan.zarr") == files
