"""A segmented image, with what is known about it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxpore.core.lazy_array import Volume, in_memory


@dataclass(frozen=True, eq=False)
class Scan:
    """A segmented image indexed `[z, y, x]`, or a section indexed `[y, x]`.

    Attributes:
        pore: True for pore. False outside the mask.
        mask: True for the voxels that belong to the sample; None if all do.
        voxel_size: the side of a voxel in metres, if known.
        name: a short name for tables and legends.
        source: the file and the crop that it was read from.
        phase: which stored values were taken as pore and why, in words.
    """

    pore: Volume
    mask: Volume | None = None
    voxel_size: float | None = None
    name: str = "sample"
    source: str = "an array"
    phase: str = "True is pore"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.pore.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(in_memory(self.pore), dtype=dtype, copy=copy)
