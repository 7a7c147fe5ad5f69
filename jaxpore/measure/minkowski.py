"""The Minkowski functionals of the pore space."""

import itertools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxpore.core.images import Image
from jaxpore.measure.inputs import Mask, Pore, on_device
from jaxpore.measure.kernels.arrays import share, shifted
from jaxpore.measure.pore_fraction import pore_share


class Minkowski(NamedTuple):
    """The volume, surface, curvature and connectivity of the pore, as `minkowski_functionals` finds them.

    The first four are densities, per voxel of the sample, to which the sample's outline adds nothing. Each
    field is a scalar, in float32 but for the last, which is in int32.

    Attributes:
        porosity: φ, dimensionless.
        surface: the area of the pore walls, in 1/voxel, which estimates the same as `specific_surface`. In a
            section, their length.
        mean_curvature: the integral of (1/R1 + 1/R2)/2 over the walls, in 1/voxel², where R1 and R2 are the
            radii of curvature. It is positive for convex pores. In a section it is the integral of 1/R, which
            estimates the same for isotropic rock.
        euler_density: the Euler characteristic χ per voxel, in 1/voxel³, or 1/voxel² in a section.
        euler_characteristic: χ of the sample as it is cut, which is clusters − loops + enclosed matrix; in a
            section, clusters − holes.
    """

    porosity: Float[Array, ""]
    surface: Float[Array, ""]
    mean_curvature: Float[Array, ""]
    euler_density: Float[Array, ""]
    euler_characteristic: Int[Array, ""]


def minkowski_functionals(image: Image) -> Minkowski:
    """The volume, surface, mean curvature and Euler characteristic of the pore space.

    All four follow from how often each pattern of 2 × 2 × 2 voxels occurs. Pore voxels connect through faces
    only, so the Euler characteristic counts these shapes of pore:

        χ = voxels − pairs of neighbours + squares of 2 × 2 − cubes of 2 × 2 × 2

    Surface and curvature follow from Crofton's formulas along the axes. The surface is 4 times χ per voxel of
    the image's lines, or π times in a section, and the curvature is 2π times that of its planes. So they hold
    for smooth walls that face all ways, and not for the voxels' steps. Works inside `jit` and `vmap`.

    Args:
        image: booleans of shape (z, y, x) or (y, x) with True for pore, a NumPy masked array or a `Scan`.
            Only the patterns that are wholly inside a mask count for the densities.

    Returns:
        A `Minkowski` of five scalars, with lengths in voxels. The densities of surface, curvature and χ are
        NaN if a side of the image is 1.

    Examples:
        >>> import numpy as np
        >>> from jaxpore import measure
        >>> radius = np.linalg.norm(np.indices((16, 16, 16)) - 7.5, axis=0)
        >>> int(measure.minkowski_functionals(radius < 6).euler_characteristic)  # one cluster
        1
        >>> shell = (radius < 6) & (radius > 3)  # one cluster, and one enclosed grain
        >>> int(measure.minkowski_functionals(shell).euler_characteristic)
        2

    References:
        χ equals scikit-image's `euler_number(pore, connectivity=1)`, which cites Ohser, Nagel and Schladitz
        (2002), Lecture Notes in Physics 600.
    """
    return _functionals(*on_device(image))


@jax.jit
def _functionals(pore: Pore, mask: Mask) -> Minkowski:
    # Each voxel is the first corner of a cube of side 2. Its pattern has a bit for each corner.
    pattern, outside = pore.astype(jnp.uint8), jnp.bool_(False) if mask is None else ~mask
    for axis, index in enumerate(jnp.indices(pore.shape, jnp.int32, sparse=True)):
        pattern = lax.optimization_barrier(pattern | (shifted(pattern, axis, 1) << 2**axis))
        if mask is not None:
            outside |= shifted(outside, axis, 1)
        outside |= index == pore.shape[axis] - 1
    patterns = 2**2**pore.ndim
    bins = pattern.astype(jnp.int32) + outside.astype(jnp.int32) * patterns
    inner, outer = jnp.zeros(2 * patterns, jnp.int32).at[bins].add(1).reshape(2, -1)
    shares = share(inner, inner.sum(dtype=jnp.int32))
    return from_patterns(pore_share(pore, mask), shares, inner + outer, pore.ndim)


def from_patterns(porosity: Any, shares: Any, counts: Any, ndim: int) -> Minkowski:
    """The functionals, in NumPy or JAX, from the patterns' inner `shares` and their `counts` in all."""
    euler, (_, lines, planes, *volume) = _weights(ndim)
    return Minkowski(
        porosity=porosity,
        surface=(4 if volume else math.pi) * (shares * lines).sum(),
        mean_curvature=2 * math.pi * (shares * planes).sum(),
        euler_density=(shares * (volume[0] if volume else planes)).sum(),
        euler_characteristic=(counts * euler).sum(dtype=np.int32),
    )


def _weights(ndim: int) -> tuple[Int[np.ndarray, " patterns"], Float[np.ndarray, "dimensions patterns"]]:
    """What each pattern adds to χ of the image, and to χ per voxel of its points, lines, planes and volume.

    χ is the number of voxels, less that of pairs, plus squares, less cubes. For the image, each of these
    shapes is counted in the cube of its first voxel. For a density, all cubes that hold it share it.
    """
    patterns = np.arange(2**2**ndim)
    euler = np.zeros(len(patterns), np.int32)
    full: list[list[np.ndarray]] = [[] for _ in range(ndim + 1)]
    for shape in itertools.product([(0,), (1,), (0, 1)], repeat=ndim):
        corners = (sum(step << axis for axis, step in enumerate(at)) for at in itertools.product(*shape))
        bits, order = sum(1 << corner for corner in corners), shape.count((0, 1))
        full[order].append(patterns & bits == bits)
        if (1,) not in shape:
            euler += (-1) ** order * full[order][-1]
    signs = [
        [(-1) ** order * math.comb(space, order) for order in range(ndim + 1)] for space in range(ndim + 1)
    ]
    return euler, (np.array(signs) @ [np.mean(shapes, axis=0) for shapes in full]).astype(np.float32)
