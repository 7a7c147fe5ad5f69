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
    """The functionals per voxel, to which the sample's outline adds nothing, and χ of it as it is cut.

    Attributes:
        porosity: φ.
        surface: the area of the pore walls, which estimates the same as `specific_surface`.
            In a section, their length.
        mean_curvature: the integral of (1/R1 + 1/R2)/2 over the walls, positive for convex pores. In a
            section, the integral of 1/R, which estimates the same for isotropic rock.
        euler_density: χ per voxel.
        euler_characteristic: χ: clusters - loops + enclosed matrix; in a section, clusters - holes.
    """

    porosity: Float[Array, ""]
    surface: Float[Array, ""]
    mean_curvature: Float[Array, ""]
    euler_density: Float[Array, ""]
    euler_characteristic: Int[Array, ""]


def minkowski_functionals(image: Image) -> Minkowski:
    """Volume, surface, mean curvature and Euler characteristic, from the patterns of 2 × 2 × 2 voxels.

    Pore voxels connect through faces only. Surface and curvature follow from Crofton's formulas along the
    axes, so they hold for smooth walls that face all ways, and not for the voxels' steps. The densities are
    NaN if a side is 1. Works inside `jit` and `vmap`.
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
