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
    """Make rock with the target's porosity and correlation function G, by cutting a smooth random field.

    White noise X is filtered in Fourier space, and the highest voxels of the resulting field Y become pore,
    so the porosity is exact to a voxel. For each wave vector k,

        Y(k) = A(k) X(k) / |X(k)|

    Unlike in the paper, only the phases are random, and the amplitudes A are fitted so that the cut field has
    the target's G along each axis. If no such field exists, the nearest one is built, and a notice gives the
    misfit. The model is fast, but its pores are usually worse connected than a rock's.

    Works inside jit (`shape` and `truncate` are static) and inside vmap over keys. The amplitudes are fitted
    once, while tracing. The result has no gradient.

    Args:
        key: a random key, as from `jax.random.key(0)`. The same key gives the same rock.
        target: a `Target`, or a boolean scan [z, y, x] or section [y, x] to measure one on.
        shape: the sides of the new image in voxels, (Z, Y, X) or (Y, X).
        truncate: take G as 0 beyond this distance, in voxels. The paper uses 30.
        progress: a function of a stage's name and its finished share, as from `jaxpore.progress_bar`. It is
            called before the fit, after it, and at the end.

    Returns:
        A boolean array of this `shape`, True for pore. It is periodic, so each face continues the opposite
        one.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore import models
        >>> target = models.Target.from_correlation(0.25, np.exp(-np.arange(20) / 3))
        >>> twin = models.gaussian(jax.random.key(0), target, (64, 64))
        >>> twin.shape, float(twin.mean())
        ((64, 64), 0.25)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III C.
        Quiblier (1984), Journal of Colloid and Interface Science 98, 84.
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
