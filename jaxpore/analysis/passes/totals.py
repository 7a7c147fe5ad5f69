"""What one plain pass over a scan gives: its digest, its numbers of voxels and its porosity profiles."""

import hashlib
from typing import NamedTuple

import numpy as np

from jaxpore.core.axes import by_axis
from jaxpore.core.boxes import slabs
from jaxpore.core.scan import Scan


class Totals(NamedTuple):
    digest: str
    voxels: int
    pore_voxels: int
    profiles: dict[str, np.ndarray]


def count_totals(scan: Scan) -> Totals:
    ndim, digest = len(scan.shape), hashlib.sha256(repr(scan.shape).encode())
    pore, inside = ([np.zeros(side, np.int64) for side in scan.shape] for _ in range(2))
    for box in slabs(scan.shape):
        for volume, totals in ((scan.pore, pore), (scan.mask, inside)):
            if volume is None:
                shape = np.broadcast_to(0, scan.shape)[box].shape
                sums = [np.prod(shape) // side for side in shape]
            else:
                slab = np.asarray(volume[box])
                digest.update(np.packbits(slab).tobytes())
                lines, columns = (
                    slab.sum(axis=-1, dtype=np.int32),
                    slab.reshape(-1, slab.shape[-1]).sum(axis=0, dtype=np.int32),
                )
                sums = [lines, columns] if ndim == 2 else [lines.sum(axis=1), lines.sum(axis=0), columns]
            for axis, counts in enumerate(sums):
                totals[axis][box[axis]] += counts
    with np.errstate(invalid="ignore"):
        profiles = by_axis(list(map(np.divide, pore, inside)))
    return Totals(digest.hexdigest(), int(inside[0].sum()), int(pore[0].sum()), profiles)
