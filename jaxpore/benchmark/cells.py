"""The trials of local porosity theory: the cells of an image, alone and in `analyze`."""

import jax
import numpy as np
from scipy import ndimage

from jaxpore import measure
from jaxpore.analysis.analyze import analyze
from jaxpore.benchmark import known
from jaxpore.benchmark.trial import Kernel, Trial, expect
from jaxpore.results.analysis import Analysis

_CELL = 10


def _percolation(rock: np.ndarray, *, inside_jit: bool = False) -> Trial:
    origins = known.some_origins(rock.shape, _CELL)
    percolates = known.percolation(rock, _CELL, origins)
    kernel = jax.jit(measure.local_percolation, static_argnums=1) if inside_jit else measure.local_percolation
    return Trial(lambda: kernel(rock, _CELL), lambda found: expect("Λ", found[:, *origins], percolates))


def _porosity(rock: np.ndarray) -> Trial:
    counts = known.pore_counts(rock, _CELL)

    def judge(found: tuple[np.ndarray, np.ndarray]) -> None:
        expect("φ of a cell", found[0], counts / _CELL**3, 1e-6)
        expect("μ", found[1], [np.bincount(counts.ravel(), minlength=_CELL**3 + 1)])

    return Trial(
        lambda: (measure.local_porosity(rock, _CELL), measure.local_porosity_histogram(rock, [_CELL])), judge
    )


def _l_star(rock: np.ndarray) -> Trial:
    size = known.l_star(rock)
    return Trial(lambda: measure.l_star(rock), lambda found: expect("L*", found, size))


def _representative_volume(rock: np.ndarray) -> Trial:
    sizes = [1, 4, _CELL]
    variances = [np.var(known.pore_counts(rock, size) / size**3) for size in sizes]
    return Trial(
        lambda: measure.representative_volume(rock, cell_sizes=sizes),
        lambda found: expect("the variance over the known one", found.variances / variances, [1, 1, 1], 1e-4),
    )


def _analysis(rock: np.ndarray) -> Trial:
    counts, origins = known.pore_counts(rock, _CELL), known.some_origins(rock.shape, _CELL)
    percolates = known.percolation(rock, _CELL, origins)

    def judge(found: Analysis) -> None:
        cells = found.cell_sizes[_CELL]
        expect("μ", [cells.pore_counts, cells.histogram], np.unique(counts, return_counts=True))
        for axis, along, curve in zip("zyx", percolates, known.axial_correlation(rock, _CELL), strict=True):
            field = cells.fields[f"percolates_{axis}"]
            expect(f"Λ_{axis}", field[origins], along)
            expect(f"the count of Λ_{axis}", cells.percolating[axis], field.sum())
            expect(f"G along {axis}", found.correlation[axis][: _CELL + 1], curve, 1e-5)
        expect("L*", found.l_star or 0, known.l_star(rock))
        expect("the count of clusters", found.pore_clusters, ndimage.label(rock)[1])

    return Trial(lambda: analyze(rock, cell_sizes=[_CELL], fields=[_CELL], descriptors=False), judge)


KERNELS = (
    Kernel(f"local percolation, L = {_CELL}", "SciPy's labels of 1,008 cells", _percolation),
    Kernel(
        "local percolation inside jit",
        "SciPy's labels of 1,008 cells",
        lambda rock: _percolation(rock, inside_jit=True),
    ),
    Kernel("local porosity", "sums in NumPy", _porosity),
    Kernel("L*", "sums in NumPy", _l_star),
    Kernel("representative volume", "sums in NumPy", _representative_volume),
    Kernel(f"analyze, L = {_CELL}, no descriptors", "NumPy and SciPy", _analysis),
)
