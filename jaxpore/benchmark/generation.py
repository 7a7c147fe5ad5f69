"""The trials of the models. A random rock has no known answer, so each is held to what it promises."""

import jax
import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from jaxpore import models
from jaxpore.benchmark import known
from jaxpore.benchmark.trial import Kernel, Trial, expect
from jaxpore.models import relaxed, sandstone, swaps

_LAG, _CELL, _GRAIN = 8, 8, 10


def _matching(rock: np.ndarray, model: str, periodic: bool, allowed: float, **options: object) -> Trial:
    """A model that promises the target's porosity to a voxel, and its G along the axes."""
    rows = known.axial_correlation(rock, _LAG, periodic=True)
    target = models.Target(float(rock.mean()), rows)

    def judge(found: np.ndarray) -> None:
        expect("the count of pore voxels", found.sum(), rock.sum())
        expect("G", known.axial_correlation(found, _LAG, periodic), rows, allowed)

    return Trial(lambda: getattr(models, model)(jax.random.key(0), target, rock.shape, **options), judge)


def _gaussian(rock: np.ndarray) -> Trial:
    return _matching(rock, "gaussian", True, 0.03)


def _annealing(rock: np.ndarray) -> Trial:
    # It counts whole pairs, so G can miss the tolerance by half of one.
    return _matching(rock, "annealing", True, 0.0051, rules=swaps.Rules(levels=1, tolerance=0.005))


def _gradient(rock: np.ndarray) -> Trial:
    return _matching(rock, "gradient", False, 0.0201, match="correlation", tolerance=0.02)


def _diagenesis(rock: np.ndarray) -> Trial:
    sizes, porosity, clay = sandstone.tabulated_sizes([_GRAIN], [1]), 0.2, 0.02

    def judge(found: sandstone.Sandstone) -> None:
        for phase, share in ((sandstone.Phase.PORE, porosity), (sandstone.Phase.CLAY, clay)):
            count = np.count_nonzero(found.phases == phase)
            expect(f"the count of {phase.name.lower()} voxels", count, round(share * rock.size))
        centres = KDTree(np.asarray(found.grains.centres)[found.grains.radii > 0])
        inside = centres.data[np.all((centres.data > 0) & (centres.data < rock.shape), axis=1)]
        # A grain rests on others, and enters none.
        gaps = centres.query(inside, 2)[0][:, 1] - _GRAIN
        expect("the widest gap or overlap of nearest grains", np.abs(gaps).max(), 0, 0.01 * _GRAIN)
        voxels = np.random.default_rng(0).integers(0, rock.shape, (50_000, 3))
        depth = _GRAIN / 2 - centres.query(voxels)[0]
        clear = np.abs(depth) > 0.01
        expect("the grain phase", found.phases[*voxels[clear].T] == sandstone.Phase.GRAIN, depth[clear] > 0)

    return Trial(
        lambda: sandstone.simulate(
            jax.random.key(0), porosity, rock.shape, grain_sizes=sizes, compaction=0, lining_clay=clay
        ),
        judge,
    )


def _bottlenecks(rock: np.ndarray) -> Trial:
    levels = (0.15, 0.35, 0.55, 0.75)
    grey = np.round(ndimage.uniform_filter(rock.astype(np.float32), 3), 1)
    origins = known.some_origins(rock.shape, _CELL)
    open_above = [known.percolation(grey > level, _CELL, origins) for level in levels]
    kernel = jax.jit(relaxed.bottlenecks, static_argnums=2)
    return Trial(
        lambda: kernel(grey, np.array(origins, np.int32).T, _CELL),
        lambda found: expect("Λ above a level", [found > level for level in levels], open_above),
    )


def _patches(rock: np.ndarray) -> Trial:
    reference, image = (ndimage.gaussian_filter(rock.astype(np.float32), width) for width in (0.7, 1.5))
    loss = {"patches": relaxed.match_patches(reference)}
    kernel = jax.jit(jax.value_and_grad(lambda image: relaxed.evaluate(jax.random.key(0), image, loss)[0]))

    def judge(found: tuple[np.ndarray, np.ndarray]) -> None:
        nudge = 2e-3 * found[1] / np.abs(found[1]).max()
        rise = (float(kernel(image + nudge)[0]) - float(kernel(image - nudge)[0])) / 2
        expect("the slope over the finite difference", np.sum(found[1] * nudge) / rise, 1, 0.05)

    return Trial(lambda: kernel(image), judge)


def _ensemble(rock: np.ndarray) -> Trial:
    keys, count = jax.random.split(jax.random.key(0), jax.device_count() + 1), int(rock.sum())

    def sample(key: jax.Array) -> tuple[jax.Array, jax.Array]:
        field = jax.random.uniform(key, rock.shape, np.float32)
        return field, models.threshold_by_rank(field, count)

    def judge(found: tuple[np.ndarray, np.ndarray]) -> None:
        for key, field, pore in zip(keys, *found, strict=True):
            expect("the field of a key", field, jax.random.uniform(key, rock.shape, np.float32))
            expect("a pore voxel's value", np.sort(field[pore]), np.sort(field, axis=None)[-count:])

    kernel = jax.jit(lambda keys: models.ensemble(sample, keys))
    return Trial(lambda: kernel(keys), judge)


KERNELS = (
    Kernel("gaussian model", "φ and G of its rock, in NumPy", _gaussian),
    Kernel("annealing model, one grid", "φ and G of its rock, in NumPy", _annealing),
    Kernel("diagenesis model", "its phases, and the geometry of its spheres", _diagenesis),
    Kernel("gradient model, matching G", "φ and G of its rock, in NumPy", _gradient),
    Kernel("gradient model's bottlenecks", "SciPy's labels of 1,008 cells", _bottlenecks),
    Kernel("gradient model's patches", "finite differences", _patches),
    Kernel("ensemble and rounding", "each key alone, and NumPy's sort", _ensemble),
)
