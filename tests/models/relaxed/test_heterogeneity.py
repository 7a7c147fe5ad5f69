import jax
import numpy as np
import pytest
import scipy.ndimage

from jaxpore.models import relaxed
from jaxpore.models.relaxed.heterogeneity import match_heterogeneity


@pytest.mark.long
def test_even_rock_gets_the_variance_and_the_direction_of_beds():
    def variance(pore, window):
        return np.lib.stride_tricks.sliding_window_view(pore, window).mean(axis=(-2, -1)).var()

    first, second = scipy.ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(2, 128, 128)), (0, 1, 1)
    )
    beds, even = first / first.std() + 0.6 * np.sin(np.arange(128) / 10)[:, None] > 0.6, second > 0.15
    loss = {"beds": match_heterogeneity(relaxed.soften(beds, 0.7), 128, 7, 0.15)}
    start, optimizer = relaxed.soften(even, 0.7), relaxed.default_optimizer(60)
    *_, (state, _) = relaxed.descend(jax.random.key(0), start, beds.mean(), loss, optimizer, 60)
    for window in [(16, 16), (32, 32), (4, 128)]:
        assert variance(even, window) < 0.3 * variance(beds, window)
        assert variance(np.asarray(state.image > 0.5), window) == pytest.approx(
            variance(beds, window), rel=0.25
        )


def test_pore_that_lies_at_the_faces_is_not_drawn_to_the_middle():
    """The windows see the faces little, so their mean is not the porosity, which is held elsewhere."""
    rock = np.random.default_rng(0).uniform(0.01, 0.99, (128, 128)).astype(np.float32) ** 2
    term = match_heterogeneity(rock**0.5, 128, 7, 1.0)
    slope = jax.grad(lambda image: term.misfit(jax.random.key(0), image))(rock) / (4 * rock * (1 - rock))
    assert abs(slope.sum()) < 1e-3 * np.abs(slope).sum()
