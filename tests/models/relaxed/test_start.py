import jax
import numpy as np
import pytest
import scipy.ndimage
import scipy.special

from jaxpore.models.relaxed.start import noise_like


@pytest.mark.parametrize("shape", [(128, 128), (100, 150)])
def test_the_noise_has_the_references_correlation_aslant_too(shape):
    def correlation(field, offset):
        return np.corrcoef(field.ravel(), np.roll(field, offset, (0, 1)).ravel())[0, 1]

    field = scipy.ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(128, 128)), 1)
    field = scipy.ndimage.convolve(field, np.eye(8))
    reference = np.float32(scipy.special.expit(field / field.std()))
    noise = np.asarray(noise_like(reference, shape)(jax.random.key(0)))
    assert noise.shape == shape and noise.std() == pytest.approx(1, abs=1e-3)
    for offset in [(3, 3), (3, -3), (0, 2), (20, 5)]:
        assert correlation(noise, offset) == pytest.approx(correlation(field, offset), abs=0.05)
