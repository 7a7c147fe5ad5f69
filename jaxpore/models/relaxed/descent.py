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
    """One term of a loss: `misfit(key, image)`, a scalar, and its weight.

    The key is new on each step, for misfits that sample cells or directions. A term is a pytree.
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
    """The relaxed image, the porosity at which it is held, and the optimiser's own state."""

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
    """The weighted sum of the terms, and each term's misfit. Works inside jit, vmap and grad."""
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
    """The state before the first step. Works inside jit and vmap."""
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
    """One update, and the misfits before it. Works inside jit (`optimizer` is static), scan and vmap.

    The optimiser sees the loss times the number of voxels, so that one learning rate suits every size.
    The new image is shifted to hold the porosity, and clipped to [0, 1], or to the `bounds`: the lowest and
    the highest value of each voxel, as from `known_bounds`.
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
