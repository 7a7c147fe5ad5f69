import os
import subprocess
import sys

import jax
import numpy as np
import pytest

from jaxpore.models import relaxed
from jaxpore.models.relaxed import sums

RANDOM = np.random.default_rng(0)


def test_they_equal_the_plain_sums_and_so_do_their_gradients():
    values, directions = RANDOM.random((7, 300), np.float32), RANDOM.random((3, 7), np.float32)

    def plain(values):
        return ((directions @ values) ** 2).mean() * (values / values.std() - values.mean()).sum()

    def fixed(values):
        centred = sums.standardised(values) - sums.filled(sums.mean(values), values.shape)
        return sums.mean(sums.projected(directions, values) ** 2) * sums.total(centred)

    def derivatives(function):
        return jax.jit(lambda at: (*jax.jvp(function, (at,), (at**2,)), jax.grad(function)(at)))(values)

    for found, expected in zip(derivatives(fixed), derivatives(plain), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


def test_refine_is_jaxs_cubic_resize():
    image, shape = RANDOM.random((9, 12, 5), np.float32), (17, 5, 5)
    expected = jax.image.resize(image, shape, "cubic").clip(0, 1)
    np.testing.assert_allclose(relaxed.refine(image, shape), expected, atol=1e-5)


@pytest.mark.long
def test_the_descent_is_the_same_to_the_last_digit_on_one_thread_and_on_two():
    program = """
import hashlib, jax, numpy as np
from jaxpore.models import relaxed
from jaxpore.models.relaxed.images import at_fixed_porosity
from jaxpore.models.relaxed.start import noise_like
from jaxpore.models.relaxed.terms import patch_term
key, rough = jax.random.key(0), np.random.default_rng(0).random((21,) * 3, np.float32)
image = jax.nn.sigmoid(noise_like(rough[1:] + rough[:-1], (64,) * 3)(key))
patches = patch_term(image[::2], 1, 1.0, jax.vmap(at_fixed_porosity))
loss = {"G": relaxed.match_correlation(np.ones((9,) * 3)), "patches": patches}
slope = jax.jit(jax.grad(lambda image, loss: relaxed.evaluate(key, image, loss)[0]))(image, loss)
print([hashlib.sha256(np.asarray(each)).hexdigest() for each in jax.tree.leaves([image, loss, slope])])
"""

    def run(threads):
        variables = dict.fromkeys(["NPROC", "OPENBLAS_NUM_THREADS"], threads)  # XLA's, and NumPy's
        return subprocess.check_output([sys.executable, "-c", program], env=os.environ | variables)

    assert run("1") == run("2")
