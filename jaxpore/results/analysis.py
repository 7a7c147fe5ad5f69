"""The record of an analysis."""

from typing import Any

from jaxpore.results.analysis_tables import headline_table
from jaxpore.results.measurements import Measurements
from jaxpore.results.record import record
from jaxpore.results.tabular import Tabular
from jaxpore.results.uncertainty import cell_figure, sample_figures


@record
class Analysis(Measurements, Tabular):
    """All that `analyze` finds. Lengths are in voxels, and what is undefined is NaN or None.

    A cell is a cube of side L in the image. G is the correlation of two voxels against their distance, the
    lag, as in `measure.correlation`; it is dimensionless. Figures by axis are dicts with the keys "x", "y"
    and "z". Figures by direction also have "3" for all axes at once, and "c" for at least one.

    Attributes:
        name: the sample's short name, as in `Scan`.
        source: the file and the crop that it was read from.
        phase: which stored values were taken as pore, in words.
        digest: a SHA-256 of the segmented image, to tell which one this is about.
        voxel_size: the side of a voxel in metres, or None.
        shape: the sides of the image in voxels, along z, y and x, or y and x.
        periodic: whether G wraps around.
        voxels: the number of voxels in the sample, which is less than the image if it has a mask.
        pore_voxels: how many of them are pore.
        correlation: by axis, G of shape (lags,), from lag 0 to half the side.
        diagonal_correlation: by diagonal, such as "+y-x", G of shape (steps,), from 0 to at most 63 steps.
        radial_correlation: G averaged over all directions, of shape (lags,), from lag 0 to at most 63.
        l_star: L*, the smallest L at which every cell holds both pore and matrix.
        cell_sizes: the `CellStatistics` of the cells, by their side L.
        predicted_variance: by L, the variance of the cells' porosity that G predicts; NaN for L over 64.
        pore_clusters: the number of clusters of pore voxels that share faces.
        percolating_porosity: by direction, the share of the sample in pore clusters that span it.
        isolated_matrix_clusters: the number of the matrix clusters that touch no face of the sample.
        isolated_matrix_share: their share of the matrix.
        blocks: by name, the figures of each octant, or eighth of the image, from which uncertainties follow.
            The first axis of each array runs over the 8 octants, or the 4 quadrants of a section.
        porosity_profiles: by axis, the porosity of each slice across it, of shape (slices,).
        section: for pictures, the middle slice or its central 1024², as int8 of shape (y, x). 1 is pore, 0
            matrix, and −1 outside the mask.
        centre: for pictures, the pore of a central box of side 160 at most, as booleans.
        morphology: the descriptors of pore shape, from a central box of side 256 at most, or 4096 in a
            section; None if they were not measured.
        slices: a `SliceStack` of up to 50, with their blocked cells, for the report. Results of older
            versions lack them.
        sensitivity: with `variants`, the "phase" of each reading, and the main figures of each in that order.
    """

    @property
    def uncertainties(self) -> dict[str, float]:
        """The standard error of each headline figure in its own unit, by its attribute's name.

        It comes from the figure's scatter between the octants of the sample, and is NaN where it is unknown.
        """
        return {name: figure.uncertainty for name, figure in sample_figures(self).items()}

    @property
    def cell_uncertainties(self) -> dict[int, dict[str, float]]:
        """The standard errors of the cells' figures, by cell size and then by name; dimensionless.

        The names are "mean", "variance", "skewness", "blocking_fraction", and "p_x" to "p_c" for the shares
        of percolating cells.
        """
        names = ["mean", "variance", "skewness", "blocking_fraction"]
        names += [f"p_{direction}" for direction in self.percolating_porosity]
        return {
            size: {name: cell_figure(self, size, name).uncertainty for name in names}
            for size in self.cell_sizes
        }

    def table(self) -> list[list[str]]:
        """Give the headline figures as text, as the analysis prints them.

        Returns:
            A list of rows of strings, each with a title and its figure. The first row is the header.
        """
        return headline_table([self])

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "cell_size": size,
                **{
                    name: getattr(cells, name)
                    for name in ("cells", "empty", "full", "mean", "variance", "skewness")
                },
                "predicted_variance": self.predicted_variance[size],
                **{f"p_{name}": share for name, share in cells.percolating_fraction.items()},
            }
            for size, cells in self.cell_sizes.items()
        ]
