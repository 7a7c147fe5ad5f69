"""Pairs of voxels at an offset, counted by FFT or bit by bit."""

from collections.abc import Sequence
from functools import partial, reduce

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, ArrayLike, Bool, Float, Int, UInt32

# A float32 FFT over this many voxels errs by a few hundredths of a pair, so rounding makes it exact.
_EXACT_VOXELS = 2**16


def fft_length(at_least: int) -> int:
    """The next length that has no prime factor above 5."""
    length = at_least
    while 30**32 % length:
        length += 1
    return length


@partial(jax.jit, static_argnames=("axis", "max_lag", "periodic"))
def pairs_along_axis(
    image: Bool[Array, "*shape"], *, axis: int, max_lag: int, periodic: bool
) -> Int[Array, " lags"]:
    """The exact number of pairs of True at each lag along an axis."""
    side = image.shape[axis]
    length = side if periodic else fft_length(side + max_lag)
    lines = jnp.moveaxis(image, axis, -1).reshape(-1, side)
    group = min(max(_EXACT_VOXELS // side, 1), len(lines))
    groups = jnp.pad(lines, ((0, -len(lines) % group), (0, 0))).reshape(-1, group, side)

    def count(lines: Bool[Array, "group side"]) -> Int[Array, " lags"]:
        spectrum = jnp.fft.rfft(lines.astype(jnp.float32), length)
        power = jnp.sum(spectrum.real**2 + spectrum.imag**2, axis=0)
        return jnp.round(jnp.fft.irfft(power, length)[: max_lag + 1]).astype(jnp.int32)

    return lax.map(count, groups, batch_size=4).sum(axis=0, dtype=jnp.int32)


def pairs_by_layer(
    layers: UInt32[Array, "layers words"], *, first_layers: int
) -> Int[Array, "lags first_layers"]:
    """The exact number of bits that each of the first layers shares with the one 0, 1, … layers on."""

    def count(lag: Array) -> Array:
        both = layers[:first_layers] & lax.dynamic_slice_in_dim(layers, lag, first_layers)
        return lax.population_count(both).astype(jnp.int32).sum(axis=1, dtype=jnp.int32)

    return lax.map(count, jnp.arange(len(layers) - first_layers + 1, dtype=jnp.int32))


def pairs_at_offsets(image: Bool[Array, "*shape"], lengths: Sequence[int]) -> Float[Array, "*lengths"]:
    """Σ image[i]·image[i + offset] at every offset, with the image padded to `lengths` and wrapped around."""
    spectrum = jnp.fft.rfftn(image.astype(jnp.float32), lengths)
    return jnp.fft.irfftn(spectrum.conj() * spectrum, lengths)


def pairs_within_reach(
    image: Bool[Array, "*shape"], *, lengths: tuple[int, ...], reach: tuple[int, ...]
) -> Float[Array, "*offsets"]:
    """`pairs_at_offsets` on the `half_space` of `reach`, in a fraction of the time and memory.

    It goes axis by axis, and transforms neither lines of padding nor lines of offsets that are not wanted.
    """
    lags = [offsets.ravel() % length for offsets, length in zip(half_space(reach), lengths, strict=True)]

    def across(layer: Array) -> Array:
        spectrum = jnp.fft.rfft(layer.astype(jnp.float32), lengths[-1])
        return spectrum if layer.ndim == 1 else jnp.fft.fft(spectrum.T, lengths[1])

    def along(column: Array) -> Array:
        spectrum = jnp.fft.fft(column, lengths[0])
        power = spectrum.real**2 + spectrum.imag**2
        inverse = jnp.fft.ifft if reach[0] > lengths[0] // 2 else jnp.fft.ihfft  # which gives half the lags
        return inverse(power)[..., : reach[0] + 1]

    def back(layer: Array) -> Array:
        layer = layer if layer.ndim == 1 else jnp.fft.ifft(layer)[:, lags[1]].T
        return jnp.fft.irfft(layer, lengths[-1])[..., lags[-1]]

    # One plane at a time stays in the cache. The lines of a section are too small to be steps.
    each = lax.map if image.ndim == 3 else lambda function, items: jax.vmap(function)(items)
    spectra = each(across, image)
    columns = each(lambda k: along(spectra[:, k].T).T, jnp.arange(spectra.shape[1], dtype=jnp.int32))
    return each(back, jnp.moveaxis(columns, 1, 0))


def pairs_inside(shape: Sequence[int], offsets: Sequence[np.ndarray], periodic: bool) -> np.ndarray:
    """How many pairs of voxels a box has at the offsets, which come as one broadcastable array an axis."""
    sides = [side - np.abs(lag) * (not periodic) for side, lag in zip(shape, offsets, strict=True)]
    return reduce(np.multiply, sides, np.ones(()))


def half_space(reach: Sequence[int]) -> list[np.ndarray]:
    """The offsets up to `reach`, one broadcastable array an axis. G(−r) = G(r), so the first starts at 0."""
    lags = [np.arange(-lag if axis else 0, lag + 1, dtype=np.int32) for axis, lag in enumerate(reach)]
    return list(np.meshgrid(*lags, indexing="ij", sparse=True))


@partial(jax.jit, static_argnames="max_lag")
def shell_means(values: Float[Array, "*offsets"], max_lag: int) -> Float[Array, " lags"]:
    """Average `values`, given on a `half_space`, over the offsets whose length rounds to 0 … `max_lag`."""
    offsets = half_space([len(values) - 1, *(side // 2 for side in values.shape[1:])])
    shells = jnp.round(jnp.sqrt(sum(jnp.asarray(lag, jnp.float32) ** 2 for lag in offsets))).astype(jnp.int32)
    weights = jnp.where(jnp.isnan(values), 0, 1 + (offsets[0] > 0).astype(np.float32))

    def shell_sums(terms: Array) -> Array:  # plane by plane, to keep float32 sums short
        sums = jnp.zeros((len(values), max_lag + 1), jnp.float32)
        return sums.at[offsets[0], shells].add(terms, mode="drop").sum(axis=0)

    return shell_sums(weights * jnp.nan_to_num(values)) / shell_sums(weights)


def possible_pairs(
    shape: Sequence[int], mask: Bool[Array, "*shape"] | None, axis: int, max_lag: int, periodic: bool = False
) -> ArrayLike:
    """How many pairs of voxels a sample has at each lag along an axis."""
    if mask is not None:
        return pairs_along_axis(mask, axis=axis, max_lag=max_lag, periodic=periodic)
    offsets = [np.arange(max_lag + 1) * (other == axis) for other in range(len(shape))]
    return pairs_inside(shape, offsets, periodic).astype(np.float32)
