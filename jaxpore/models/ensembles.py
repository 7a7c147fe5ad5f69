"""Many samples of one model, spread over JAX's devices."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, PartitionSpec
from jaxtyping import PRNGKeyArray

from jaxpore.core.arguments import of_type
from jaxpore.core.feedback import InputError
from jaxpore.models.inputs import key_dimensions


def ensemble(model: Callable[[PRNGKeyArray], Any], keys: PRNGKeyArray) -> Any:
    """Make many samples of one model, with the keys shared out among all devices.

    The result is that of `jax.vmap(model)(keys)`. But a device makes its samples one after another, so it
    needs the working memory of one, where `vmap` needs that of all. Works inside jit.

    Args:
        model: a function of a key that works inside jit, such as `lambda key: gaussian(key, target, shape)`.
            It may return an image, or any arrays that it measures on one.
        keys: random keys of shape (samples,), as from `jax.random.split`. Any number of them will do.

    Returns:
        What `model` returns, with a new first axis of length `len(keys)` on each array.

    Examples:
        >>> import jax
        >>> from jaxpore import models
        >>> def noise(key):
        ...     return models.threshold_by_rank(jax.random.uniform(key, (64, 64)), 1000)
        >>> samples = models.ensemble(noise, jax.random.split(jax.random.key(0), 3))
        >>> samples.shape, samples.sum(axis=(1, 2)).tolist()
        ((3, 64, 64), [1000, 1000, 1000])
    """
    of_type(
        model, "model", Callable, "a function of a key, such as `lambda key: gaussian(key, target, shape)`"
    )
    if key_dimensions(keys) != 1 or not len(keys):
        raise InputError("an ensemble needs a row of keys. Make one with `jax.random.split(key, count)`.")
    devices, count = jax.devices(), len(keys)
    shared = PartitionSpec("samples")
    each_device = jax.shard_map(
        lambda keys: jax.lax.map(model, keys),
        mesh=Mesh(np.array(devices), ("samples",)),
        in_specs=shared,
        out_specs=shared,
        check_vma=False,  # the devices never communicate
    )

    @jax.jit
    def padded(keys: PRNGKeyArray) -> Any:
        samples = each_device(keys[np.arange(count + -count % len(devices), dtype=np.int32) % count])
        return jax.tree.map(lambda each: each[:count], samples)

    return padded(keys)
