"""Slow and obvious twins of the measures, and images to try them on."""

import itertools

import numpy as np
from hypothesis import strategies as st
from scipy import ndimage


def sandstone_like(shape, seed=0, porosity=0.25, blur=2.0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), blur)
    return field > np.quantile(field, 1 - porosity)


@st.composite
def images(draw, shape=None, ndim=3, longest=9):
    """Noise or blobs of any porosity, one phase included."""
    shape = shape or draw(st.tuples(*[st.integers(1, longest)] * ndim))
    noise = np.random.default_rng(draw(st.integers(0, 2**32))).random(shape)
    field = ndimage.gaussian_filter(noise, draw(st.sampled_from([0, 0.6, 1.2])))
    ranks = field.argsort(axis=None).argsort().reshape(shape)
    return ranks < field.size * draw(st.sampled_from([0.3, 0.45, 0.6, 0.15, 0.8, 0.95, 0, 1]))


def serpentine(side):
    """One channel that winds through a cube of odd side, from its first corner to its last slice."""
    image = np.zeros((side,) * 3, bool)
    image[::2, ::2] = True
    image[::2, 1::4, -1] = image[::2, 3::4, 0] = True
    image[1::4, -1, -1 if side % 4 == 1 else 0] = image[3::4, 0, 0] = True
    return image


def spans(image):
    labels, _ = ndimage.label(image)
    return [np.intersect1d(labels.take(0, axis), labels.take(-1, axis)).any() for axis in range(image.ndim)]


def cells(image, size, stride=1):
    windows = np.lib.stride_tricks.sliding_window_view(image, (size,) * image.ndim)
    return windows[(slice(None, None, stride),) * image.ndim]


def pore_counts(image, size, stride=1):
    return cells(image, size, stride).sum(axis=tuple(range(image.ndim, 2 * image.ndim)))


def percolation(image, size, stride=1):
    """Labels each cell by itself, a layer of them in one call."""
    ndim, windows = image.ndim, cells(image, size, stride)
    within_cell = np.pad(ndimage.generate_binary_structure(ndim, 1)[None], [(1, 1)] + [(0, 0)] * ndim)
    found = []
    for layer in windows:
        labels, _ = ndimage.label(layer.reshape(-1, *layer.shape[-ndim:]), within_cell)
        faces = [(labels.take(0, axis), labels.take(-1, axis)) for axis in range(1, ndim + 1)]
        found.append(
            [(np.isin(near, far) & (near > 0)).reshape(len(labels), -1).any(1) for near, far in faces]
        )
    return np.moveaxis(found, 1, 0).reshape(ndim, *windows.shape[:ndim])


def pairs(image, offset, periodic=False):
    if periodic:
        return np.count_nonzero(image & np.roll(image, [-lag for lag in offset], range(image.ndim)))
    first, second = (
        tuple(
            slice(max(sign * lag, 0), side + min(sign * lag, 0))
            for lag, side in zip(offset, image.shape, strict=True)
        )
        for sign in (-1, 1)
    )
    return np.count_nonzero(image[first] & image[second])


def correlation(image, offset, periodic=False, mask=None):
    mask = np.ones_like(image) if mask is None else mask
    porosity, inside = image[mask].mean(), pairs(mask, offset, periodic)
    s2 = pairs(image & mask, offset, periodic) / inside if inside else np.nan
    return (s2 - porosity**2) / (porosity * (1 - porosity))


def radial_correlation(image, max_lag, periodic=False):
    shells = [[] for _ in range(max_lag + 1)]
    for offset in itertools.product(range(-max_lag, max_lag + 1), repeat=image.ndim):
        if (shell := round(np.linalg.norm(offset))) <= max_lag:
            shells[shell].append(correlation(image, offset, periodic))
    return np.array([np.mean(shell) for shell in shells])


def l_star(image, mask=None):
    mask = np.ones_like(image) if mask is None else mask
    for size in range(1, min(image.shape) + 1):
        counts = pore_counts(image, size)[pore_counts(~mask, size) == 0]
        if counts.size and counts.min() > 0 and counts.max() < size**image.ndim:
            return size
    return None


def isolated_matrix(image, mask=None):
    """The number of islands, and their voxels."""
    outside = np.pad(np.zeros_like(image) if mask is None else ~mask, 1, constant_values=True)
    labels, count = ndimage.label(np.pad(~image, 1) | outside)
    held = np.unique(labels[outside])
    return count - len(held), np.count_nonzero((labels > 0) & ~np.isin(labels, held))
