"""Squared Euclidean distances, as exact integers."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, Bool, Int

# The distance that stands for "nothing found". The sum of two squares below it fits int32.
FAR = 32_000


_SHIFTS_PER_TURN = 8


def squared_distance(
    image: Bool[Array, "*shape"], periodic: bool = False, limit: int | Array = FAR
) -> Int[Array, "*shape"]:
    """min(distance, limit)², as exact integers. A sum of squares is minimised axis by axis."""
    along_first = jnp.minimum(
        _distance_along_first_axis(image, periodic), jnp.minimum(limit, FAR).astype(jnp.int16)
    )
    if image.ndim == 2:
        return _lower_envelope(along_first.astype(jnp.int32).T ** 2, periodic).T

    def within_slice(steps: Array) -> Array:
        return _lower_envelope(_lower_envelope(steps.astype(jnp.int32) ** 2, periodic).T, periodic).T

    return lax.map(within_slice, along_first)


def _distance_along_first_axis(image: Bool[Array, "*shape"], periodic: bool) -> Int[Array, "*shape"]:
    def step(behind: Array, layer: Array) -> tuple[Array, Array]:
        steps = jnp.where(layer, jnp.minimum(behind + 1, FAR), 0)
        return steps, steps

    def sweep(reverse: bool) -> Array:
        start = jnp.full(image.shape[1:], FAR, jnp.int16)
        if periodic:
            start, _ = lax.scan(step, start, image, reverse=reverse)
        return lax.scan(step, start, image, reverse=reverse)[1]

    return jnp.minimum(sweep(False), sweep(True))


def _lower_envelope(squares: Int[Array, "rows columns"], periodic: bool) -> Int[Array, "rows columns"]:
    """min over k of squares[i + k] + k², a few k at a time, until nothing improves.

    k² is the sum of the first k odd numbers, so the parabola can be applied piece by piece, each piece
    to the result of the last. All shifts are then static, which lets them be vectorised.
    """
    rows, reach = len(squares), _SHIFTS_PER_TURN
    widths = ((reach, reach), (0, 0))

    def extend(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        done, last, _ = state
        padded = jnp.pad(last, widths, "wrap") if periodic else jnp.pad(last, widths, constant_values=FAR**2)
        padded = lax.optimization_barrier(padded)
        best = last
        for k in range(1, reach + 1):
            nearer = jnp.minimum(padded[reach + k :][:rows], padded[reach - k :][:rows])
            best = jnp.minimum(best, nearer + k * (2 * done + k))
        return done + reach, best, (best < last).any() & ((done + reach + 1) ** 2 < best.max())

    return lax.while_loop(lambda state: state[2], extend, (jnp.int32(0), squares, jnp.bool_(True)))[1]
