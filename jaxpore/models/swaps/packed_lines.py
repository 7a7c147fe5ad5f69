"""A periodic image stored as bits, once along each axis, so that a line of voxels is a few words."""

import functools
import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Bool, Float, Int, UInt32

from jaxpore.measure.kernels.arrays import unfused


@dataclass(frozen=True)
class Lines:
    """The layout of the words. Each line has a margin at both ends that repeats its other end.

    A site is a voxel's index in the flattened image. Methods return the axis as their first dimension.
    """

    shape: tuple[int, ...]
    max_lag: int

    @property
    def reaches(self) -> list[int]:
        """The longest lag along each axis: short of half the side, where r and −r would meet."""
        return [min(self.max_lag, (side - 1) // 2) for side in self.shape]

    @property
    def margin(self) -> int:
        """In words."""
        return math.ceil(self.max_lag / 32)

    @property
    def lengths(self) -> list[int]:
        """The words in a line along each axis."""
        return [math.ceil(side / 32) + 2 * self.margin + 1 for side in self.shape]

    @functools.partial(jax.jit, static_argnums=0)
    def pack(self, image: Bool[Array, "*shape"]) -> UInt32[Array, " words"]:
        copies = []
        for axis, (side, reach, length) in enumerate(
            zip(self.shape, self.reaches, self.lengths, strict=True)
        ):
            lines = jnp.moveaxis(image, axis, -1).reshape(-1, side)
            lines = jnp.pad(lines, [(0, 0), (reach, reach)], "wrap")
            before = 32 * self.margin - reach
            bits = jnp.pad(lines, [(0, 0), (before, 32 * length - before - lines.shape[1])]).reshape(-1, 32)
            copies.append((bits.astype(jnp.uint32) << _bits()).sum(1, jnp.uint32))
        return jnp.concatenate(copies)

    @functools.partial(jax.jit, static_argnums=0)
    def unpack(self, words: UInt32[Array, " words"]) -> Bool[Array, "*shape"]:
        count, side = math.prod(self.shape[:-1]), self.shape[-1]
        lines = words[-count * self.lengths[-1] :].reshape(count, -1)[:, self.margin : -self.margin]
        bits = (lines[..., None] >> _bits()) & 1 == 1
        return bits.reshape(count, -1)[:, :side].reshape(self.shape)

    def locate(
        self, sites: Int[Array, "*sites"]
    ) -> tuple[Int[Array, "ndim *sites"], Int[Array, "ndim *sites"]]:
        """The first word of each line through `sites`, which identifies it, and the place on that line."""
        starts, places, first = [], [], 0
        for axis, (side, length) in enumerate(zip(self.shape, self.lengths, strict=True)):
            stride = jnp.int32(math.prod(self.shape[axis + 1 :]))
            outer = lax.div(sites, stride)
            starts.append(
                first + (lax.div(outer, jnp.int32(side)) * stride + lax.rem(sites, stride)) * length
            )
            places.append(lax.rem(outer, jnp.int32(side)))
            first += math.prod(self.shape) // side * length
        return jnp.stack(starts), jnp.stack(places)

    def pair_changes(
        self,
        words: UInt32[Array, " words"],
        starts: Int[Array, "ndim 2 swaps"],
        places: Int[Array, "ndim 2 swaps"],
        pool_axes: bool,
    ) -> Float[Array, "swaps terms"]:
        """What each swap alone, of a pore voxel (first) with a matrix voxel, adds to the pore pairs.

        The terms are the lags 1 ... 32·margin of each axis in turn, or of all axes together.
        """
        numbers = lax.GatherDimensionNumbers(offset_dims=(3,), collapsed_slice_dims=(), start_index_map=(0,))
        first = (starts + (places >> 5))[..., None]
        around = lax.gather(words, first, numbers, (2 * self.margin + 1,), mode="promise_in_bounds")
        gap = jnp.abs(places[:, 0] - places[:, 1])
        gap = jnp.minimum(gap, np.array(self.shape, np.int32)[:, None] - gap)
        partners = unfused(self._partners, around, places, jnp.where(starts[:, 0] == starts[:, 1], gap, 0))

        def net(partners: UInt32[Array, "5 *words"]) -> Int[Array, "*words 32"]:
            bits = [(each[..., None] >> _bits() & 1).astype(jnp.int32) for each in partners]
            return bits[0] + bits[1] - bits[2] - bits[3] - bits[4]

        def count(partners: UInt32[Array, "5 ndim swaps margin"]) -> Array:
            axes = [net(partners[:, axis]) for axis in range(len(self.shape))]
            return (sum(axes[1:], axes[0]) if pool_axes else jnp.stack(axes, 1)).astype(jnp.float32)

        return unfused(count, partners).reshape(starts.shape[-1], -1)

    def _partners(
        self,
        around: UInt32[Array, "ndim 2 swaps words"],
        places: Int[Array, "ndim 2 swaps"],
        gap: Int[Array, "ndim swaps"],
    ) -> UInt32[Array, "5 ndim swaps margin"]:
        """Bit r − 1 marks a pair at lag r: two sets that a swap wins, and three that it loses.

        The last is the pair that the new pore voxel seems to make with the old one, `gap` away.
        """
        shift = (places & 31).astype(jnp.uint32)[..., None]
        low, high = around[..., :-1], around[..., 1:]
        # Shifting in two parts keeps each below 32.
        behind = _reversed((low >> shift | high << 1 << 31 - shift)[..., : self.margin])
        ahead = (low >> 1 >> shift | high << 31 - shift)[..., self.margin :]
        bit = gap[..., None] - 1
        in_word = bit >> 5 == jnp.arange(self.margin, dtype=jnp.int32)
        own = in_word.astype(jnp.uint32) << (bit & 31).astype(jnp.uint32)
        counted = np.arange(32 * self.margin) < np.array(self.reaches)[:, None]
        mask = np.packbits(counted, axis=1, bitorder="little").view("<u4")
        return jnp.stack([ahead[:, 1], behind[:, 1], ahead[:, 0], behind[:, 0], own]) & mask[:, None]

    def flip(
        self,
        words: UInt32[Array, " words"],
        starts: Int[Array, "ndim 2 swaps"],
        places: Int[Array, "ndim 2 swaps"],
        chosen: Bool[Array, " swaps"],
    ) -> UInt32[Array, " words"]:
        """Carry out the `chosen` swaps, which share no voxel."""
        side, reach = (np.array(each, np.int32)[:, None, None] for each in (self.shape, self.reaches))
        echo = jnp.where(places < reach, places + side, places - side)
        bits = jnp.stack([places, echo]) + 32 * self.margin
        written = chosen & jnp.stack([places >= 0, (places < reach) | (places >= side - reach)])
        masks = written.astype(jnp.uint32) << (bits & 31).astype(jnp.uint32)
        # Clearing a set bit is a subtraction, and sums are safe where swaps meet in one word.
        masks = jnp.where(np.array([[True], [False]]), -masks, masks)
        return words.at[jnp.where(written, starts + (bits >> 5), 0)].add(masks, mode="promise_in_bounds")


def _bits() -> UInt32[Array, " 32"]:
    return jnp.arange(32, dtype=jnp.uint32)


def _reversed(words: UInt32[Array, "*rows words"]) -> UInt32[Array, "*rows words"]:
    """Each row's bits in the opposite order."""
    for width, mask in ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF), (16, 0xFFFF)):
        words = words >> width & mask | (words & mask) << width
    return words[..., ::-1]
