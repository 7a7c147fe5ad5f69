import jax
import numpy as np

import jaxpore
from jaxpore.analysis.tiling.workers import Workers
from tests import reference
from tests.portability import assert_portable


def test_every_kernel_of_analyze_lowers_for_accelerators(monkeypatch):
    calls, apply = {}, Workers.apply

    def spy(self, kernel, *arrays, **static):
        calls[kernel] = jax.tree.map(lambda leaf: np.asarray(leaf)[0], arrays), static
        return apply(self, kernel, *arrays, **static)

    monkeypatch.setattr(Workers, "apply", spy)
    image = reference.sandstone_like((9, 12, 14))
    jaxpore.analyze(jaxpore.Scan(image, np.ones_like(image)), cell_sizes=[3], descriptors=False)
    assert len(calls) > 10
    for kernel, (arrays, static) in calls.items():
        assert_portable(lambda *arrays, kernel=kernel, static=static: kernel(*arrays, **static), *arrays)
