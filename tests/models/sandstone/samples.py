"""One small sandstone, so that it compiles once."""

import jax

from jaxpore.models.sandstone import log_normal_sizes, simulate

KEY, SIZES, SHAPE = jax.random.key(0), log_normal_sizes(12, 0.25), (44, 50, 42)


def rock(target=0.15, **options):
    return simulate(KEY, target, SHAPE, **{"grain_sizes": SIZES} | options)
