"""One value for a pixel that is stored as red, green, blue and alpha."""

import numpy as np

from jaxpore.core.boxes import Box
from jaxpore.core.feedback import InputError, keyword, notify
from jaxpore.core.formatting import listed
from jaxpore.core.lazy_array import LazyArray
from jaxpore.core.stored_values import MOST_PHASES

_LUMA = np.array([299, 587, 114])  # in thousandths, from ITU-R BT.601


def brightness(voxels: LazyArray, axis: int, label: str) -> tuple[LazyArray, str]:
    """`voxels` without the `axis` of colours, and what was done in words. Grey keeps its level."""
    count = voxels.shape[axis]
    voxels = voxels.transposed([*(each for each in range(voxels.ndim) if each != axis), axis])
    ends = [0, voxels.shape[0] // 2, -1] if voxels.ndim > 3 else [slice(None)]
    sample = np.concatenate([voxels[end].reshape(-1, count) for end in ends])
    alpha = sample[0, -1] if count in (2, 4) else None
    colours = count - (alpha is not None)
    coloured = colours == 3 and not _is_grey(sample[:, :3])

    def values(samples: np.ndarray) -> np.ndarray:
        if (alpha is not None and np.any(samples[..., -1] != alpha)) or not (
            coloured or _is_grey(samples[..., :colours])
        ):
            raise InputError(
                f"{label} has colours or transparency in its {count} channels, and jaxpore reads one value a "
                f"voxel. Choose one with {keyword('channel')}, from 0 to {count - 1}."
            )
        return _luma(samples) if coloured else samples[..., 0]

    def fetch(box: Box) -> np.ndarray:
        return values(voxels.fetch((*box, slice(0, count))))

    values(sample)
    if coloured:
        _say_what_colours_become(sample[:, :3], label)
    words = "the brightness of the colours" if coloured else f"grey, stored in {count} channels"
    return LazyArray(voxels.shape[:-1], voxels.dtype, fetch), words


def _is_grey(samples: np.ndarray) -> bool:
    return all(np.array_equal(samples[..., 0], samples[..., other]) for other in range(1, samples.shape[-1]))


def _luma(samples: np.ndarray) -> np.ndarray:
    total = sum(samples[..., colour] * weight for colour, weight in enumerate(_LUMA))
    return np.asarray(total / 1000 if samples.dtype.kind == "f" else (total + 500) // 1000, samples.dtype)


def _say_what_colours_become(pixels: np.ndarray, label: str) -> None:
    remedy = f"For red, green or blue alone, pass {keyword('channel')} with 0, 1 or 2."
    colours = np.unique(pixels[:: len(pixels) // 2**18 | 1], axis=0)
    if len(colours) > MOST_PHASES:
        notify(f"{label} is in colour, and its brightness is read, which tells no dye from a grain. {remedy}")
        return
    levels = _luma(colours)
    named = listed(
        [f"{tuple(rgb)} is {level:g}" for rgb, level in zip(colours.tolist(), levels, strict=True)]
    )
    if len(set(levels)) < len(colours):
        raise InputError(f"{label} has colours that are equally bright: {named}. {remedy}")
    notify(f"{label} is in colour, and its brightness is read: {named}. {remedy}")
