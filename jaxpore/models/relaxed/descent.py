"""Gradient descent on a relaxed image: a loss, a state and a pure step."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import optax
from jax.tree_util import Partial
from jaxtyping import Array, ArrayLike, Float, PRNGKeyArray

from jaxpore.core.arguments import of_type, traceable_number
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.images import Image
from jaxpore.models.inputs import check_key
from jaxpore.models.relaxed.images import Bounds, Relaxed, as_relaxed, with_porosity
from jaxpore.models.target import POROSITY_ADVICE


@jax.tree_util.register_pytree_node_class
class Term(NamedTuple):
    """One term of a loss: a misfit and its weight. It is a pytree.

    Attributes:
        misfit: a JAX function `misfit(key, image)` of a random key and a relaxed image, which is float32 from
            0 in matrix to 1 in pore. It returns a scalar that is least for the image that is wanted. The key
            is new on each step, for misfits that sample cells or directions.
        weight: the factor of the misfit in the loss.
    """

    misfit: Callable[[PRNGKeyArray, Relaxed], Float[Array, ""]]
    weight: float = 1.0

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        return (self.misfit if isinstance(self.misfit, Partial) else Partial(self.misfit), self.weight), None

    @classmethod
    def tree_unflatten(cls, _: None, leaves: tuple[Any, ...]) -> Self:
        return cls(*leaves)


Loss = Mapping[str, Term]
Misfits = dict[str, Float[Array, ""]]


class State(NamedTuple):
    """Where a descent stands. It is a pytree.

    Attributes:
        image: the relaxed image, as float32 [z, y, x] or [y, x], from 0 in matrix to 1 in pore.
        porosity: the share of its voxels that is held above one half, a float32 scalar.
        optimizer: the optimiser's own state, such as its momentum.
    """

    image: Relaxed
    porosity: Float[Array, ""]
    optimizer: optax.OptState


def check_loss(loss: Loss) -> None:
    for name, term in of_type(
        loss, "loss", Mapping, "a dict of terms by name, as `default_loss` returns"
    ).items():
        check_term(name, term)


def check_term(name: str, term: Term) -> None:
    if not (isinstance(name, str) and isinstance(term, Term) and callable(term.misfit)):
        raise InputError(f"the term {name!r} is no Term. Give `relaxed.Term(misfit, weight)`, under a name.")
    traceable_number(term.weight, "weight")


def check_optimizer(optimizer: optax.GradientTransformation) -> None:
    of_type(optimizer, "optimizer", optax.GradientTransformation, "one of optax, such as `optax.sgd(0.1)`")


def evaluate(key: PRNGKeyArray, image: Image, loss: Loss) -> tuple[Float[Array, ""], Misfits]:
    """Compute a loss for an image, and the misfit of each of its terms.

        loss = Σ weight · misfit(key, image)

    Works inside jit, vmap and grad.

    Args:
        key: a random key. Each term gets its own from this and its name, so adding one disturbs no other.
        image: a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore, or a boolean one.
        loss: a dict of `Term`s by name, as from `default_loss`.

    Returns:
        A pair of the weighted sum, which is a scalar, and a dict of each term's misfit without its weight.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> loss = {"mean": relaxed.Term(lambda key, image: image.mean(), weight=2.0)}
        >>> total, misfits = relaxed.evaluate(jax.random.key(0), np.full((8, 8), 0.25), loss)
        >>> float(total), float(misfits["mean"])
        (0.5, 0.25)
    """
    check_key(key)
    check_loss(loss)
    image = as_relaxed(image)
    # A term's key depends on its name, so that adding a term does not disturb the others.
    misfits = {
        name: term.misfit(jax.random.fold_in(key, zlib.crc32(name.encode()) >> 1), image)
        for name, term in loss.items()
    }
    return jnp.asarray(sum(loss[name].weight * misfit for name, misfit in misfits.items())), misfits


def _checked_bounds(bounds: Bounds | None, shape: tuple[int, ...]) -> Bounds | None:
    if bounds is None:
        return None
    if (
        not isinstance(bounds, tuple | list)
        or [getattr(each, "shape", None) for each in bounds] != [shape] * 2
    ):
        raise InputError(
            f"{keyword('bounds')} is no pair of images of shape {shape}. Give what `known_bounds` returns."
        )
    return as_relaxed(bounds[0], "bounds"), as_relaxed(bounds[1], "bounds")


def init(
    image: Image,
    porosity: Float[ArrayLike, ""],
    optimizer: optax.GradientTransformation,
    *,
    bounds: Bounds | None = None,
) -> State:
    """Start a descent at an image, whose values are shifted until it has the porosity.

    One number, of at most one half, is added to all voxels, so that the share `porosity` of them is above one
    half. The start therefore needs grey values. Works inside jit and vmap.

    Args:
        image: the start, a relaxed image [z, y, x] or [y, x], from 0 in matrix to 1 in pore.
        porosity: the fraction to hold, between 0 and 1.
        optimizer: any optimiser of optax, such as `default_optimizer(steps)`.
        bounds: the lowest and the highest value of each voxel, as two arrays of the image's shape, such as
            `known_bounds` gives. By default they are 0 and 1.

    Returns:
        The `State` before the first `step`. Its image is float32, of the same shape.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> noise = np.random.default_rng(0).random((64, 64))
        >>> state = relaxed.init(noise, 0.3, relaxed.default_optimizer(10))
        >>> round(float((state.image > 0.5).mean()), 2)
        0.3
    """
    check_optimizer(optimizer)
    porosity = traceable_number(porosity, "porosity", above=0, below=1, advice=POROSITY_ADVICE)
    porosity = jnp.asarray(porosity, jnp.float32)
    image = as_relaxed(image)
    image = with_porosity(image, porosity, _checked_bounds(bounds, image.shape))
    return State(image, porosity, optimizer.init(image))


def step(
    key: PRNGKeyArray,
    state: State,
    loss: Loss,
    optimizer: optax.GradientTransformation,
    *,
    bounds: Bounds | None = None,
) -> tuple[State, Misfits]:
    """Move the image once against the gradient of the loss, and keep its porosity.

        image ← clip(image + the optimiser's update + shift)

    The optimiser sees the loss times the number of voxels, so that one learning rate suits every size. The
    shift is one number, which holds the porosity, and the clip is to the `bounds`. Works inside jit
    (`optimizer` is static), scan and vmap.

    Args:
        key: a random key for the terms. Give a new one on each step.
        state: the `State` from `init`, or from the last step.
        loss: a dict of `Term`s by name, as from `default_loss`.
        optimizer: the optimiser that `init` was given.
        bounds: the lowest and the highest value of each voxel, as two arrays of the image's shape, such as
            `known_bounds` gives. By default they are 0 and 1.

    Returns:
        A pair of the new `State`, and a dict of each term's scalar misfit before the update.

    Examples:
        >>> import jax
        >>> import numpy as np
        >>> from jaxpore.models import relaxed
        >>> loss = {"tight top": relaxed.Term(lambda key, image: image[:16].mean())}
        >>> optimizer = relaxed.default_optimizer(10)
        >>> before = relaxed.init(np.random.default_rng(0).random((64, 64)), 0.3, optimizer)
        >>> after, misfits = relaxed.step(jax.random.key(0), before, loss, optimizer)
        >>> bool(after.image[:16].mean() < misfits["tight top"])
        True
    """
    of_type(state, "state", State, "what `relaxed.init` or `relaxed.step` returns")
    check_optimizer(optimizer)
    bounds = _checked_bounds(bounds, state.image.shape)

    def total(image: Relaxed) -> tuple[Float[Array, ""], Misfits]:
        value, misfits = evaluate(key, image, loss)
        return (value * image.size).astype(jnp.float32), misfits

    (value, misfits), slope = jax.value_and_grad(total, has_aux=True)(state.image)
    updates, memory = optax.with_extra_args_support(optimizer).update(
        slope, state.optimizer, state.image, value=value, grad=slope, value_fn=lambda image: total(image)[0]
    )
    image = with_porosity(jnp.asarray(state.image + updates, jnp.float32), state.porosity, bounds)
    return State(image, state.porosity, memory), misfits
