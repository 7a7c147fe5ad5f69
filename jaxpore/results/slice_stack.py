"""The slices that a report lets its reader step through."""

import numpy as np

from jaxpore.results.record import record


@record
class SliceStack:
    """Evenly spaced slices across z, or the one of a section, with the disjoint cubic cells that they cut.

    Attributes:
        places: the z of each slice in voxels; integers of shape (slices,).
        corner: the y and x of their first voxel. Of large slices only the middle is kept.
        phases: int8 of shape (slices, y, x), with 1 for pore, 0 for matrix and −1 outside the mask.
        cell_size: the side of the cells in voxels. The first of them begins at the corner.
        open_axes: int8 of shape (slices, cells along y, cells along x). It is the number of axes along which
            a pore path crosses each cell, or −1 where the mask or the end of the image leaves room for none.
    """

    places: np.ndarray
    corner: tuple[int, ...]
    phases: np.ndarray
    cell_size: int
    open_axes: np.ndarray

    def __repr__(self) -> str:
        return f"SliceStack({len(self.places)} slices, cell_size={self.cell_size})"
