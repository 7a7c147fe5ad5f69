"""What conduction and flow share: the checks of their input, and the way back from a solution."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import ArrayLike

from jaxpore.core.arguments import one_or_several, real_number, whole_number
from jaxpore.core.axes import axis_names
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.images import Image, as_box
from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport.solver.iteration import Solution
from jaxpore.transport.wrapping import wrapping_voxels


def checked_pore(image: Image) -> np.ndarray:
    """The image on the host. A traced one is refused, since the size of the problem depends on it."""
    pore = as_box(image, "transport", on_host=True)
    if np.count_nonzero(pore) * (pore.ndim + 1) > 1.8e9:
        raise InputError("the image has too many pore voxels to number in 32 bits. Crop it.")
    return pore


def checked_limits(tolerance: float, max_iterations: int) -> tuple[float, int]:
    return real_number(tolerance, "tolerance", above=0, below=1), whole_number(
        max_iterations, "max_iterations"
    )


def checked_spacing(spacing: Sequence[float] | None, ndim: int) -> tuple[float, ...]:
    """The sides of a voxel along each array axis. None stands for ones."""
    if spacing is None:
        return (1.0,) * ndim
    sides = tuple(real_number(side, "spacing", above=0) for side in one_or_several(spacing, "spacing"))
    if len(sides) != ndim:
        raise InputError(
            f"{keyword('spacing', spacing)} does not fit a {ndim}-D image. Give the {ndim} sides of a voxel, "
            f"in the order {', '.join(axis_names(ndim))}."
        )
    return sides


def check_sides(side_walls: bool, periodic: bool) -> None:
    if side_walls and periodic:
        raise InputError(
            f"a periodic sample has no sides to stick to. Give {keyword('periodic', True)} or "
            f"{keyword('side_walls', True)}, not both."
        )


def carrying_voxels(pore: np.ndarray, axis: int, periodic: bool) -> np.ndarray:
    """The pore of the clusters through which anything can pass along `axis`."""
    return wrapping_voxels(pore, axis) if periodic else spanning_voxels(pore, axis)


def on_voxels(values: ArrayLike, sites: np.ndarray, fill: float) -> np.ndarray:
    """Spread the leading entries of `values` over the True `sites`."""
    field = np.full(sites.shape, fill, np.float32)
    field[sites] = np.asarray(values)[: np.count_nonzero(sites)]
    return field


def stage_name(quantity: str, axis: int, ndim: int) -> str:
    return f"{quantity} along {axis_names(ndim)[axis]}"


def verdict(stage: str, solution: Solution, tolerance: float) -> bool:
    """Whether the solution converged, with a notice if not."""
    if solution.residual <= tolerance:
        return True
    notify(
        f"{stage} did not converge: the residual is {solution.residual:.1e}, not {tolerance:g}, after "
        f"{solution.iterations} iterations. Raise {keyword('max_iterations')} or {keyword('tolerance')}."
    )
    return False
