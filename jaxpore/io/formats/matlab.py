"""MATLAB files. In every version, A(i, j, k) is the voxel [z, y, x]."""

import math

import numpy as np
import scipy.io

from jaxpore.core.feedback import InputError
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats import hdf5
from jaxpore.io.limits import BEST_DEFLATE, check_fits, damaged
from jaxpore.io.locate.byte_source import Source
from jaxpore.io.meaning.stored_image import Layout, StoredImage, check_image, choose_dataset

_BYTES = {"logical": 1, "single": 4, "double": 8}
_BYTES |= {f"{sign}int{bits}": bits // 8 for sign in ("", "u") for bits in (8, 16, 32, 64)}


def read(source: Source, layout: Layout) -> StoredImage:
    head = source.head(520)
    if b"\x89HDF" in (head[:4], head[512:516]):
        return hdf5.read(source, layout)
    with source.open() as file:
        variables = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(file) if kind in _BYTES}
        name = choose_dataset(
            {key: shape for key, (shape, _) in variables.items()}, layout.dataset, source.label
        )
        shape, kind = variables[name]
        check_fits(math.prod(shape) * _BYTES[kind], f"{source.label} claims the shape {shape}, which")
        if math.prod(shape) > BEST_DEFLATE * source.size():
            raise damaged(source.label, f"it is too short for the shape {shape}")
        file.seek(0)
        values = scipy.io.loadmat(file, variable_names=[name])[name]
    if not isinstance(values, np.ndarray):
        raise InputError(f"{name} in {source.label} is sparse. Save full({name}).")
    check_image(values.shape, values.dtype, source.label)
    return StoredImage(LazyArray.of(values.T).transposed(), f"MATLAB v5, variable {name}", hdf5.MATLAB_AXES)
