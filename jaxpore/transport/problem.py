"""What the two solvers share: the way from an image to its spanning pores, and back to a result."""

import jax
import numpy as np
import scipy.ndimage
from jaxtyping import ArrayLike

from jaxpore.core.feedback import InputError, notify
from jaxpore.transport.solver.minres import Solution
from jaxpore.transport.solver.network import cut


def checked(image: ArrayLike, axis: int, tolerance: float, max_iterations: int) -> tuple[np.ndarray, int]:
    """The image on the host, and the axis counted from 0."""
    if isinstance(image, jax.core.Tracer):
        raise InputError(
            "The transport solvers cannot stand inside jit, vmap or grad, because the size of their "
            "problem depends on the image. Call them on each image in a Python loop."
        )
    if getattr(image, "mask", None) is not None:
        raise InputError("Transport needs a box with flat end faces, not a masked sample. Crop it to one.")
    pore = np.asarray(image)
    if pore.dtype != bool:
        raise InputError(f"The image holds {pore.dtype}. Give a boolean one, such as `image == pore_value`.")
    if pore.ndim not in (2, 3) or not pore.size:
        raise InputError(f"The image has shape {pore.shape}. Give a 3-D image or a 2-D section.")
    if not isinstance(axis, int | np.integer) or not -pore.ndim <= axis < pore.ndim:
        raise InputError(
            f"There is no axis {axis!r}. Give a number from 0 to {pore.ndim - 1}; x is the last."
        )
    if not 0 < tolerance < 1:
        raise InputError(f"The tolerance is {tolerance}. Give a number between 0 and 1.")
    if max_iterations < 0:
        raise InputError(f"The iteration limit is {max_iterations}. Give 0 or more.")
    if np.count_nonzero(pore) * (pore.ndim + 1) > 1.8e9:
        raise InputError("The image has too many pore voxels to number in 32 bits. Crop it.")
    return pore, int(axis) % pore.ndim


def spanning(pore: np.ndarray, axis: int) -> np.ndarray:
    """The clusters that touch both end faces. On the host, as the rest of the set-up: nothing compiles."""
    labels, count = scipy.ndimage.label(pore)
    spans = np.zeros(count + 1, bool)
    spans[np.intersect1d(cut(labels, axis, 0, 1), cut(labels, axis, -1, None))] = True
    spans[0] = False
    return spans[labels]


def on_voxels(values: ArrayLike, sites: np.ndarray, fill: float) -> np.ndarray:
    """Spread the leading entries of `values` over the True `sites`."""
    field = np.full(sites.shape, fill, np.float32)
    field[sites] = np.asarray(values)[: np.count_nonzero(sites)]
    return field


def stage_name(quantity: str, axis: int, ndim: int) -> str:
    return f"{quantity} along {'zyx'[axis - ndim]}"


def verdict(stage: str, solution: Solution, tolerance: float) -> bool:
    """Whether the solution converged, with a notice if not."""
    if solution.residual <= tolerance:
        return True
    notify(
        f"{stage} did not converge: the residual is {solution.residual:.1e}, not {tolerance:g}, after "
        f"{solution.iterations} iterations. Raise the iteration limit or the tolerance."
    )
    return False
