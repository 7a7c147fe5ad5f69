"""Images with known descriptors."""

from functools import cache

import numpy as np
from hypothesis import strategies as st
from scipy import ndimage


@st.composite
def small_images(draw):
    shape = draw(st.sampled_from([(13, 13, 13), (15, 22)]))
    field = np.random.default_rng(draw(st.integers(0, 999))).random(shape)
    field = ndimage.gaussian_filter(field, draw(st.sampled_from([0, 1.5])))
    return field <= np.quantile(field, draw(st.sampled_from([0.2, 0.4, 0.6, 0.9])))


def ball(radius, side):
    return ((np.indices((side,) * 3) - side / 2 + 0.21) ** 2).sum(axis=0) < radius**2


@cache
def spheres():
    """Overlapping spheres as True, with their radius and number per voxel."""
    radius, side, margin = 7.0, 144, 8
    random, image = np.random.default_rng(0), np.zeros((side + 4 * margin,) * 3, bool)
    centres = random.uniform(margin, side + 3 * margin, (1500, 3))
    near = np.indices((2 * margin + 1,) * 3) - margin
    for centre in centres:
        box = tuple(slice(at - margin, at + margin + 1) for at in centre.astype(int))
        image[box] |= ((near - (centre % 1)[:, None, None, None]) ** 2).sum(axis=0) < radius**2
    return image[(slice(2 * margin, -2 * margin),) * 3], radius, len(centres) / (side + 2 * margin) ** 3
