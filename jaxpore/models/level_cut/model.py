"""Rock as the level cut of a correlated Gaussian field."""

import functools
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, PRNGKeyArray

from jaxpore.core.arguments import as_progress, whole_number
from jaxpore.core.feedback import Progress, no_progress, notify
from jaxpore.models.inputs import check_key, checked_shape, warn_if_box_is_small
from jaxpore.models.level_cut.spectrum import fit_spectrum
from jaxpore.models.origin import shift_origin
from jaxpore.models.rounding import highest, pore_count
from jaxpore.models.target import TargetLike, as_target

_NOTABLE_MISFIT = 0.02
_STAGE = "Cutting a Gaussian field"


def gaussian(
    key: PRNGKeyArray,
    target: TargetLike,
    shape: Sequence[int],
    *,
    truncate: int | None = None,
    progress: Progress = no_progress,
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
        progress: called before the fit, after it, and at the end.
    """
    check_key(key)
    target, progress = as_target(target), as_progress(progress)
    shape = checked_shape(shape, target.porosity)
    rows = target.along_axes(len(shape))
    if truncate is not None:
        truncate = whole_number(truncate, "truncate", 1, advice="the lag at which G is truncated")
        if truncate < rows.shape[1]:
            rows = np.pad(rows[:, : truncate + 1], [(0, 0), (0, max(shape) // 2)])
    warn_if_box_is_small(target, shape)
    progress(_STAGE, 0.0)
    spectrum = fit_spectrum(target.porosity, rows, shape)
    progress(_STAGE, 0.5)
    if spectrum.misfit > _NOTABLE_MISFIT:
        notify(
            "no level-cut Gaussian field in this box has the target's G. Using the nearest one, "
            f"whose misfit in G is up to {spectrum.misfit:.3f}."
        )
    image = highest(filtered_noise(key, spectrum.amplitude, shape), pore_count(target.porosity, shape))
    image = shift_origin(image, np.float32(rows))
    if progress is not no_progress:  # otherwise the device may go on while the host does
        jax.block_until_ready(image)
        progress(_STAGE, 1.0)
    return image


@functools.partial(jax.jit, static_argnames="shape")
def filtered_noise(
    key: PRNGKeyArray, amplitude: Float[ArrayLike, "*octant"], shape: tuple[int, ...]
) -> Float[Array, "*shape"]:
    """`with_random_phases`, for a spectrum that is the same in each octant."""
    mirrored = jax.lax.optimization_barrier(jnp.asarray(amplitude))  # XLA is slow to fold large constants
    for axis, side in enumerate(shape[:-1]):
        waves = np.arange(side, dtype=np.int32)
        mirrored = jnp.take(mirrored, np.minimum(waves, side - waves), axis, mode="clip")
    return with_random_phases(key, mirrored, shape)


@functools.partial(jax.jit, static_argnames="shape")
def with_random_phases(
    key: PRNGKeyArray, amplitude: Float[ArrayLike, "*waves"], shape: tuple[int, ...]
) -> Float[Array, "*shape"]:
    """Filter the phases of white noise, so that each sample has the spectrum, and not only their mean."""
    noise = jnp.fft.rfftn(jax.random.normal(key, shape, jnp.float32))
    return jnp.fft.irfftn(jnp.sign(noise) * amplitude, shape, norm="forward")
