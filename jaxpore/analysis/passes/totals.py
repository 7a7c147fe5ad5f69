"""What one plain pass over a scan gives: its digest and profiles, and the parts kept for pictures."""

import hashlib
from typing import NamedTuple

import numpy as np

from jaxpore.core.axes import axis_names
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
        profiles = dict(zip(axis_names(ndim)[::-1], map(np.divide, pore[::-1], inside[::-1]), strict=True))
    return Totals(digest.hexdigest(), int(inside[0].sum()), int(pore[0].sum()), profiles)
