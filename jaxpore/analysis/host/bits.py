"""Images as bits, which are an eighth of the bytes to work on, or to send to a device."""

import numpy as np
from jaxtyping import Bool, UInt32


def pack_lines(image: Bool[np.ndarray, "*shape"]) -> UInt32[np.ndarray, "*lines words"]:
    """Pack the last axis: voxel i of a line is bit i % 32 of word i // 32."""
    packed = np.packbits(image, axis=-1, bitorder="little")
    padded = np.zeros((*image.shape[:-1], 4 * -(-image.shape[-1] // 32)), np.uint8)
    padded[..., : packed.shape[-1]] = packed
    return padded.view("<u4")


def pack_layers(image: Bool[np.ndarray, "*shape"], axis: int) -> np.ndarray:
    """A row of bytes for each layer across `axis`, with the layer's voxels in an order that all share."""
    if axis < image.ndim - 1:
        packed = np.packbits(image, axis=-1)
    else:  # `packbits` is ten times slower along any axis but the last
        packed = np.zeros((-(-len(image) // 8), *image.shape[1:]), np.uint8)
        for bit in range(8):
            every_eighth = image[bit::8]
            packed[: len(every_eighth)] |= every_eighth * np.uint8(1 << bit)
    return np.moveaxis(packed, axis, 0).reshape(image.shape[axis], -1)
