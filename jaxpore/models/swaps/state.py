"""The state of an annealing chain."""

import dataclasses
import functools
import math
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int, UInt32

from jaxpore.core.arguments import is_traced
from jaxpore.core.feedback import InputError
from jaxpore.core.images import Image, as_box
from jaxpore.measure.correlation_formulas import denormalise
from jaxpore.measure.kernels.pairs import pairs_along_axis
from jaxpore.models.swaps.packed_lines import Lines
from jaxpore.models.swaps.rules import Cooling, Rules, check_rules
from jaxpore.models.target import TargetLike, as_target


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class State:
    """A periodic image under annealing. It is a pytree whose rules and layout are static.

    Rely on `image`, `energy`, `misfit`, `done`, `proposals`, `accepted`, `idle`, `block_size` and `rules`.
    The other fields are how it is stored, and may change.

    Attributes:
        words: the image as bits, packed by `lines` into a row of uint32.
        pairs: the exact numbers of pore pairs at distances of 1, 2, ... voxels, as int32 of shape (rows,
            lags). There is a row for each axis, or one for all.
        wanted: the numbers of pairs that the target's correlation function G asks for, rounded, of the same
            shape.
        unit: the change of G that one pair makes at any distance, a float32 scalar.
        blocks: the number of whole steps so far, an int32 scalar.
        remainder: the number of proposed swaps beyond those steps, an int32 scalar.
        accepted: the number of proposals that the last step accepted, an int32 scalar.
        idle: the number of proposals since the energy last changed, an int32 scalar.
        lines: the image's shape, and where each line of voxels lies in `words`.
        rules: the `Rules` of the chain.
    """

    words: UInt32[Array, " words"]
    pairs: Int[Array, "rows lags"]
    wanted: Int[Array, "rows lags"]
    unit: Float[Array, ""]
    blocks: Int[Array, ""]
    remainder: Int[Array, ""]
    accepted: Int[Array, ""]
    idle: Int[Array, ""]
    lines: Lines = field(metadata={"static": True})
    rules: Rules = field(metadata={"static": True})

    @property
    def block_size(self) -> int:
        """The number of proposals in one step: enough to make listing the voxels to draw from worthwhile."""
        return max(math.prod(self.lines.shape) // (8 if self.rules.interface_only else 2), 1024)

    @property
    def image(self) -> Bool[Array, "*shape"]:
        """The image as it is now: a boolean array [z, y, x] or [y, x], True for pore."""
        return self.lines.unpack(self.words)

    @property
    def proposals(self) -> int:
        """The number of swaps proposed so far. Not inside jit, as it can exceed 32 bits."""
        return int(self.blocks) * self.block_size + int(self.remainder)

    @property
    def energy(self) -> Float[Array, ""]:
        """The energy E = Σ (G − G of the target)², a float32 scalar without unit."""
        return jnp.sum(((self.pairs - self.wanted).astype(jnp.float32) * self.unit) ** 2)

    @property
    def misfit(self) -> Float[Array, ""]:
        """The largest |G − G of the target| among the terms of the energy, a float32 scalar."""
        return jnp.abs(self.pairs - self.wanted).max().astype(jnp.float32) * self.unit

    @property
    def allowance(self) -> Int[Array, ""]:
        """The number of proposals that `max_steps` leaves for the next step, an int32 scalar."""
        if self.rules.max_steps is None:
            return jnp.int32(self.block_size)
        steps, remainder = divmod(self.rules.max_steps, self.block_size)
        last = self.blocks >= min(steps, 2**31 - 1)
        return jnp.where(last, remainder - self.remainder, jnp.int32(self.block_size))

    @property
    def done(self) -> Bool[Array, ""]:
        """Whether `patience`, `tolerance` or `max_steps` has stopped the chain, a boolean scalar."""
        return (
            (self.idle >= self.rules.patience) | (self.misfit <= self.rules.tolerance) | (self.allowance <= 0)
        )


def check_box(shape: tuple[int, ...]) -> None:
    """Refuse a box with no lag below half its side, or whose pairs along all axes overflow int32."""
    if min(shape) < 3 or math.prod(shape) * len(shape) >= 2**31:
        raise InputError(f"annealing cannot work on the shape {shape}. Give sides from 3 to about 890.")


def init(image: Image, target: TargetLike, rules: Rules = Rules()) -> State:  # noqa: B008
    """Start an annealing chain at an image. The chain keeps its porosity, and heads for the target's G.

    It counts the pairs of pore voxels along each axis, with wrap-around. They give the correlation function
    G, and the energy E = Σ (G − G of the target)². Works inside jit and vmap.

    Args:
        image: the start, a boolean image [z, y, x] or [y, x] that has both phases, and sides from 3 to about
            890. A mask is refused.
        target: a `Target`, or a boolean scan [z, y, x] or section [y, x] to measure one on. Only its G is
            used.
        rules: how to anneal. Their `levels` and `shift_origin` play no part here.

    Returns:
        The `State` before the first `step`.

    Examples:
        >>> import numpy as np
        >>> from jaxpore.models import Target, swaps
        >>> target = Target.from_correlation(0.25, np.exp(-np.arange(20) / 3))
        >>> state = swaps.init(np.random.default_rng(0).random((64, 64)) < 0.25, target)
        >>> state.proposals, round(float(state.misfit), 1)  # noise has G(1) = 0, and the target exp(−1/3)
        (0, 0.7)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III D.
    """
    check_rules(rules)
    pore = as_box(image, "annealing")
    check_box(pore.shape)
    if not is_traced(pore) and np.ptp(np.asarray(pore).view(np.uint8)) == 0:
        raise InputError(
            "the image holds only one phase, so nothing can be swapped. Start from one with both."
        )
    rows = as_target(target).along_axes(pore.ndim)
    # A mean over the axes needs each lag along all of them.
    side = min(pore.shape) if rules.pool_axes else max(pore.shape)
    lines = Lines(pore.shape, min(rules.max_lag or side, rows.shape[1] - 1, (side - 1) // 2))
    if isinstance(rules.schedule, Cooling) and rules.schedule.steps is None:
        rules = dataclasses.replace(
            rules, schedule=Cooling(100_000 * pore.size / 256**3, rules.schedule.start)
        )
    return _init(pore, np.float32(rows[:, 1 : lines.max_lag + 1]), lines, rules)


@functools.partial(jax.jit, static_argnames=("lines", "rules"))
def _init(
    pore: Bool[Array, "*shape"], correlation: Float[Array, "ndim lags"], lines: Lines, rules: Rules
) -> State:
    def by_row(counts: list[Array]) -> Int[Array, "rows lags"]:
        rows = jnp.stack(
            [
                jnp.pad(row[:n], (0, 32 * lines.margin - n))
                for row, n in zip(counts, lines.reaches, strict=True)
            ]
        )
        return rows.sum(0, jnp.int32, keepdims=True) if rules.pool_axes else rows

    porosity = pore.sum(dtype=jnp.int32).astype(jnp.float32) / pore.size
    variance = porosity * (1 - porosity)
    wanted = jnp.round(pore.size * denormalise(correlation, porosity)).astype(jnp.int32)
    pairs = [
        pairs_along_axis(pore, axis=i, max_lag=n, periodic=True)[1:] for i, n in enumerate(lines.reaches)
    ]
    unit = 1 / (pore.size * variance * (pore.ndim if rules.pool_axes else 1))
    zero = jnp.int32(0)
    return State(
        lines.pack(pore), by_row(pairs), by_row(list(wanted)), unit, zero, zero, zero, zero, lines, rules
    )
