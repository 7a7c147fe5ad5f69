"""What varies in a rock besides its grains: Gaussian fields with the sections' G, and beds."""

from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
import scipy.fft
from jax.scipy.ndimage import map_coordinates
from jaxtyping import Array, Float, PRNGKeyArray
from scipy.special import ndtri

from jaxpore.core.boxes import Shape
from jaxpore.models.level_cut.model import filtered_noise, with_random_phases
from jaxpore.models.level_cut.spectrum import fit_spectrum
from jaxpore.models.relaxed.images import blur
from jaxpore.models.relaxed.sums import standardised
from jaxpore.models.sections.correlations import PooledG

_PITCH, _RANGE = 1 / 3, 10  # of the grid and of G, in correlation lengths
_FAINTEST_BEDS = 0.015  # in G; a few sections of even rock show as much by chance


class Relief(NamedTuple):
    """Three fields that are periodic in a box, on a coarse grid, or at some points.

    Attributes:
        rough: with the sections' spectrum, and a variance of 1.
        swell: its long waves, likewise.
        beds: what a field of variance 1 must gain to have each bed's porosity.
    """

    rough: Array
    swell: Array
    beds: Array

    @classmethod
    def drawn(cls, key: PRNGKeyArray, correlations: PooledG, porosity: float, box: Shape) -> Self:
        length, upright = correlations.lengths()[1], correlations.upright
        shape = tuple(scipy.fft.next_fast_len(round(side / max(_PITCH * length, 1)), True) for side in box)
        pitches, lags = np.divide(box, shape), np.arange(correlations.rows.shape[1])
        of_beds = correlations.of_beds()
        of_beds = of_beds * (of_beds[0] > _FAINTEST_BEDS)
        within = correlations.rows - [
            of_beds if axis == upright else of_beds[[0] * len(lags)] for axis in range(3)
        ]
        within *= np.clip(2 - 2 * lags / min(_RANGE * length, len(lags)), 0, 1) / within[0, 0]
        steps = np.arange(max(shape) // 2 + 1)
        rows = [
            np.interp(steps * pitch, lags, row, right=0) for pitch, row in zip(pitches, within, strict=True)
        ]

        rough_key, bed_key = jax.random.split(key)
        rough = standardised(
            filtered_noise(rough_key, fit_spectrum(porosity, np.array(rows), shape).amplitude, shape)
        )
        swell = standardised(
            jax.jit(blur, static_argnums=(1, 2))(rough, float(length / pitches.mean()), True)
        )
        heights = np.abs(np.fft.fftfreq(shape[upright], 1 / box[upright]))
        beds = _beds(bed_key, np.interp(heights, lags, of_beds, right=0), porosity)
        return cls(rough, swell, jnp.asarray(np.moveaxis(beds[:, None, None], 0, upright), jnp.float32))

    def mixed(self, disorder: Any) -> Array:
        """A little noise is mostly its long waves, which open and close pores but keep their shape."""
        spread = jnp.sqrt(disorder**2 + (1 - disorder) ** 2)
        return disorder * (disorder * self.rough + (1 - disorder) * self.swell) + spread * self.beds


def _beds(key: PRNGKeyArray, correlation: np.ndarray, porosity: float) -> np.ndarray:
    """From their part of G, at the lags of a periodic row."""
    amplitude = np.sqrt(np.maximum(scipy.fft.rfft(correlation).real, 0)).astype(np.float32)
    amplitude[0] = 0
    if not amplitude.any():
        return np.zeros(len(correlation))
    deviates = np.asarray(standardised(with_random_phases(key, amplitude, correlation.shape)))
    porosities = porosity + np.sqrt(correlation[0] * porosity * (1 - porosity)) * deviates
    return ndtri(porosities.clip(porosity / 20, 0.95)) - ndtri(porosity)


@jax.jit
def sampled(field: Array, places: list[Array], box: Float[Array, " 3"]) -> Array:
    """A field of a `Relief` at these voxels, which come as one broadcastable array an axis."""
    points = [each * (count / side) for each, count, side in zip(places, field.shape, box, strict=True)]
    return map_coordinates(field, jnp.broadcast_arrays(*points), order=1, mode="wrap")
