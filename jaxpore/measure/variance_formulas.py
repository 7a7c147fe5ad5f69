"""What follows from the variance of local porosity. It takes NumPy or JAX arrays."""

from typing import Any


def side_at_variance(sizes: Any, variances: Any, wanted: Any, ndim: int) -> Any:
    """The side from which on the `variances`, at rising `sizes`, stay below the `wanted` one.

    Between the sizes the variance is a power law, and beyond them it falls as 1/volume.
    """
    xp = sizes.__array_namespace__()
    excess = xp.log(xp.maximum(variances / wanted, 1e-30)).astype(sizes.dtype)
    last = xp.where(excess > 0, xp.arange(len(sizes), dtype=xp.int32), -1).max()
    following = xp.minimum(last + 1, xp.sum(~xp.isnan(excess), dtype=xp.int32) - 1)
    slope = (excess[last] - excess[following]) / xp.log(sizes[following] / sizes[last])
    side = sizes[last] * xp.exp(excess[last] / xp.where(following > last, slope, ndim))
    return xp.where(xp.isnan(excess[0]), xp.nan, xp.where(last < 0, sizes[0], side))
