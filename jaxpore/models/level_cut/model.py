"""Rock as the level cut of a correlated Gaussian field."""

import functools
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, PRNGKeyArray

from jaxpore.core.feedback import InputError, notify
from jaxpore.models.level_cut.spectrum import fit_spectrum
from jaxpore.models.origin import shift_origin
from jaxpore.models.rounding import pore_count, threshold_by_rank
from jaxpore.models.target import Target, as_target, checked_shape, warn_if_box_is_small

_NOTABLE_MISFIT = 0.02


def gaussian(
    key: PRNGKeyArray, target: Target | Any, shape: Sequence[int], *, truncate: int | None = None
) -> Bool[Array, "*shape"]:
    """A periodic level-cut Gaussian field with the target's porosity, and its G along each axis.

    The porosity is exact to a voxel. If no such field has the target's G, the nearest one is built,
    and a notice gives the misfit.

    Works inside jit (`shape` and `truncate` are static) and inside vmap over keys. The spectrum is
    fitted once, while tracing. The result has no gradient.

    Args:
        key: the same key gives the same rock.
        target: a `Target`, or a boolean image or section to measure one on.
        shape: (Z, Y, X) or (Y, X).
        truncate: take G as 0 beyond this lag. The paper uses 30.
    """
    target = as_target(target)
    shape = checked_shape(shape, target.porosity)
    rows = target.along_axes(len(shape))
    if truncate is not None:
        if truncate < 1:
            raise InputError(f"G cannot be truncated at lag {truncate}. Give a lag of at least 1.")
        if truncate < rows.shape[1]:
            rows = np.pad(rows[:, : truncate + 1], [(0, 0), (0, max(shape) // 2)])
    warn_if_box_is_small(target, shape)
    spectrum = fit_spectrum(target.porosity, rows, shape)
    if spectrum.misfit > _NOTABLE_MISFIT:
        notify(
            "no level-cut Gaussian field in this box has the target's G. Using the nearest one, "
            f"whose misfit in G is up to {spectrum.misfit:.3f}."
        )
    image = threshold_by_rank(
        filtered_noise(key, spectrum.amplitude, shape), pore_count(target.porosity, shape)
    )
    return shift_origin(image, np.float32(rows))


@functools.partial(jax.jit, static_argnames="shape")
def filtered_noise(
    key: PRNGKeyArray, amplitude: Float[ArrayLike, "*octant"], shape: tuple[int, ...]
) -> Float[Array, "*shape"]:
    """Filter the phases of white noise, so that each sample has the spectrum, and not only their mean."""
    noise = jnp.fft.rfftn(jax.random.normal(key, shape, jnp.float32))
    mirrored = jax.lax.optimization_barrier(jnp.asarray(amplitude))  # XLA is slow to fold large constants
    for axis, side in enumerate(shape[:-1]):
        waves = np.arange(side, dtype=np.int32)
        mirrored = jnp.take(mirrored, np.minimum(waves, side - waves), axis, mode="clip")
    return jnp.fft.irfftn(jnp.sign(noise) * mirrored, shape, norm="forward")
