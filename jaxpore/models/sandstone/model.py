"""The whole chain: sedimentation, compaction, cement and clay."""

import enum
import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, PRNGKeyArray, UInt8

from jaxpore.core.arguments import as_progress, is_traced, real_number
from jaxpore.core.feedback import InputError, Progress, keyword, no_progress, notify
from jaxpore.models.inputs import check_key, checked_shape
from jaxpore.models.rounding import highest, pore_count
from jaxpore.models.sandstone.cementation import cement_thresholds
from jaxpore.models.sandstone.clay import precipitate_clay
from jaxpore.models.sandstone.grains import Grains, compact
from jaxpore.models.sandstone.granulometry import grain_sizes_of
from jaxpore.models.sandstone.sedimentation import Environment, bed_capacity, deposit
from jaxpore.models.sandstone.sizes import GrainSizes, check_sizes
from jaxpore.models.target import TargetLike, as_target

_LOOSEST = 0.45  # more than the porosity of any bed that `deposit` makes
_MOST_GRAINS = 500_000  # the time of deposition grows with the square of their number


class Phase(enum.IntEnum):
    """The values in `Sandstone.phases`.

    Attributes:
        PORE: 0, the open pore space.
        GRAIN: 1, a grain as it was deposited.
        CEMENT: 2, quartz that has grown on the grains.
        CLAY: 3, clay that lines or fills pores.
    """

    PORE = 0
    GRAIN = 1
    CEMENT = 2
    CLAY = 3


class Sandstone(NamedTuple):
    """A sample of the diagenesis model, with all that is known about it.

    Attributes:
        phases: a `Phase` for each voxel, as uint8 [z, y, x] or [y, x].
        grains: the `Grains` of the compacted bed, in the image's coordinates, in voxels. The bed reaches
            beyond the image on every side.
        cement: the constant a of the cement's growth law, for lengths in voxels, as given or as solved. It is
            a float32 scalar.
    """

    phases: UInt8[Array, "*shape"]
    grains: Grains
    cement: Float[Array, ""]

    @property
    def pore(self) -> Bool[Array, "*shape"]:
        """A boolean array of the shape of `phases`, True for pore. Clay counts as matrix."""
        return self.phases == Phase.PORE.value


def diagenesis(
    key: PRNGKeyArray,
    target: TargetLike | None,
    shape: Sequence[int],
    *,
    grain_sizes: GrainSizes | None = None,
    environment: Environment = "low-energy",
    compaction: float = 0.1,
    growth_exponent: float = -0.6,
    cement: float | None = None,
    lining_clay: float = 0.0,
    filling_clay: float = 0.0,
    progress: Progress = no_progress,
) -> Bool[Array, "*shape"]:
    """Make sandstone as it formed: grains settle, the bed is compacted, and cement and clay grow.

    The model takes a porosity and grain sizes, and is not fitted to the correlation function.
    `diagenesis(key, scan, shape)` measures both on a scan or a section; with `grain_sizes`, it needs no
    image. Quartz cement grows each spherical grain from its radius R0 to

        R = R0 + min(a ℓ^γ, ℓ)

    where ℓ is the room in that direction, from the grain's surface to the border of the space that is nearest
    to it (its Voronoi polyhedron). `sandstone.simulate` also returns the phases and the grains. Can stand
    inside `jit` and `vmap` over `key`; the result has no gradient.

    Args:
        key: a random key, as from `jax.random.key(0)`. The same key gives the same rock.
        target: a `Target`, a boolean scan or section, or a porosity. It may be None if `cement` is given.
        shape: the sides of the new image in voxels, (Z, Y, X) with z up, or (Y, X) for a horizontal section
            through the same model.
        grain_sizes: the `GrainSizes` in voxels, as from `sandstone.log_normal_sizes`. By default they are
            measured on the target's image or sections.
        environment: "low-energy", where a grain stays in the first hollow that it rolls into, or
            "high-energy", where it finds the lowest of the bed.
        compaction: the share of its height by which each grain is lowered, from 0 to 0.5.
        growth_exponent: γ. Below 0 cement grows towards the throats, and above 0 into the pore bodies.
        cement: the amount a, for lengths in voxels. By default it is solved for the target's porosity. If it
            is given, the porosity follows from it.
        lining_clay: the share of the bulk volume that is clay on the pore walls.
        filling_clay: the share of the bulk volume that is clay in clusters which fill pores.
        progress: a function of a stage's name and its finished share, as from `jaxpore.progress_bar`.

    Returns:
        A boolean array of this `shape`, True for pore. It is not periodic. The porosity is exact to a voxel,
        unless `cement` is given or even the bed without cement has less.

    Examples:
        >>> import jax
        >>> from jaxpore import models
        >>> sizes = models.sandstone.log_normal_sizes(10)
        >>> rock = models.diagenesis(jax.random.key(0), 0.2, (32, 32, 32), grain_sizes=sizes)
        >>> rock.shape, round(float(rock.mean()), 3)
        ((32, 32, 32), 0.2)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III B.
        Bakke and Øren (1997), SPE Journal 2, 136.
    """
    return simulate(
        key,
        target,
        shape,
        grain_sizes=grain_sizes,
        environment=environment,
        compaction=compaction,
        growth_exponent=growth_exponent,
        cement=cement,
        lining_clay=lining_clay,
        filling_clay=filling_clay,
        progress=progress,
    ).pore


def simulate(
    key: PRNGKeyArray,
    target: TargetLike | None,
    shape: Sequence[int],
    *,
    grain_sizes: GrainSizes | None = None,
    environment: Environment = "low-energy",
    compaction: float = 0.1,
    growth_exponent: float = -0.6,
    cement: float | None = None,
    lining_clay: float = 0.0,
    filling_clay: float = 0.0,
    progress: Progress = no_progress,
) -> Sandstone:
    """Make the sandstone of `models.diagenesis`, and keep its grains, its cement and its clay apart.

    It deposits a bed, compacts it, cuts a sample from its inside, and grows cement and clay in that. Cement
    grows each grain from its radius R0 to

        R = R0 + min(a ℓ^γ, ℓ)

    where ℓ is the room in that direction; see `cement_thresholds`. Can stand inside `jit` and `vmap` over
    `key`. There it cannot warn of a porosity that is out of reach.

    Args:
        key: a random key, as from `jax.random.key(0)`. The same key gives the same rock.
        target: a `Target`, a boolean scan or section, or a porosity. It may be None if `cement` is given.
        shape: the sides of the new image in voxels, (Z, Y, X) with z up, or (Y, X) for a horizontal section
            through the same model.
        grain_sizes: the `GrainSizes` in voxels, as from `sandstone.log_normal_sizes`. By default they are
            measured on the target's image or sections.
        environment: "low-energy", where a grain stays in the first hollow that it rolls into, or
            "high-energy", where it finds the lowest of the bed.
        compaction: the share of its height by which each grain is lowered, from 0 to 0.5.
        growth_exponent: γ. Below 0 cement grows towards the throats, and above 0 into the pore bodies.
        cement: the amount a, for lengths in voxels. By default it is solved for the target's porosity. If it
            is given, the porosity follows from it.
        lining_clay: the share of the bulk volume that is clay on the pore walls.
        filling_clay: the share of the bulk volume that is clay in clusters which fill pores.
        progress: a function of a stage's name and its finished share, as from `jaxpore.progress_bar`.

    Returns:
        A `Sandstone`, whose `phases` are uint8 of this `shape`.

    Examples:
        >>> import jax
        >>> from jaxpore.models import sandstone
        >>> sizes = sandstone.log_normal_sizes(10)
        >>> rock = sandstone.simulate(jax.random.key(0), 0.2, (32, 32, 32), grain_sizes=sizes)
        >>> round(float(rock.pore.mean()), 3), bool((rock.phases == sandstone.Phase.CEMENT).any())
        (0.2, True)

    References:
        Biswal, Manwart, Hilfer, Bakke and Øren (1999), arXiv:cond-mat/9908478, section III B.
        Bakke and Øren (1997), SPE Journal 2, 136.
    """
    check_key(key)
    target, progress = None if target is None else as_target(target), as_progress(progress)
    compaction = real_number(compaction, "compaction", least=0, most=0.5, advice="such as the paper's 0.1")
    growth_exponent = real_number(growth_exponent, "growth_exponent", least=-5, most=5)
    cement = None if cement is None else real_number(cement, "cement", least=0)
    lining_clay, filling_clay = (
        real_number(share, name, least=0, advice="as a share of the bulk volume")
        for name, share in (("lining_clay", lining_clay), ("filling_clay", filling_clay))
    )
    porosity = target.porosity if target is not None and cement is None else None
    shape = checked_shape(shape, porosity or 0.5)
    _check_voids(porosity, cement, lining_clay + filling_clay)
    if grain_sizes is None and (grain_sizes := grain_sizes_of(target)) is None:
        raise InputError(
            f"the grain sizes are unknown. Give a scan or a section, or {keyword('grain_sizes')}."
        )
    check_sizes(grain_sizes, "grain_sizes")

    # The margins keep the sample from the floor, the loose top, and its own periodic images.
    box = (1, *shape)[-3:]
    margin = float(grain_sizes.diameters[-1])
    corner = (margin + 2 * grain_sizes.quantile(0.5), margin, margin)
    height = (corner[0] + box[0] + margin) / (1 - compaction)
    extent = (height, max(box[1], margin) + 2 * margin, max(box[2], margin) + 2 * margin)
    _check_fit(grain_sizes, shape, extent)

    bed_key, lining_key, filling_key = jax.random.split(key, 3)
    bed = deposit(bed_key, grain_sizes, extent, environment=environment, progress=progress)
    bed = _cut(bed, compaction, corner)

    progress("Growing cement and clay", 0.0)
    lining, filling = pore_count(lining_clay, shape), pore_count(filling_clay, shape)
    thresholds = cement_thresholds(bed, grain_sizes, box, growth_exponent=growth_exponent).reshape(shape)
    if porosity is None:
        amount = jnp.float32(cement)
        phases, _ = _cemented(thresholds, thresholds > amount)
    else:
        voids = pore_count(porosity, shape) + lining + filling
        phases, amount = _cemented(thresholds, highest(thresholds, voids))
    del thresholds

    radius = grain_sizes.quantile(0.5) / 2
    for clay_key, count, cluster_radius in ((lining_key, lining, 0.0), (filling_key, filling, radius)):
        if count:
            clay = precipitate_clay(
                clay_key, phases == Phase.PORE.value, count, cluster_radius=cluster_radius
            )
            phases = jnp.where(clay, jnp.uint8(Phase.CLAY), phases)

    sandstone = Sandstone(jax.block_until_ready(phases), bed, amount)
    progress("Growing cement and clay", 1.0)
    _warn_if_missed(sandstone, porosity)
    return sandstone


@jax.jit
def _cut(bed: Grains, compaction: float, corner: tuple[float, ...]) -> Grains:
    centres, radii = compact(bed, jnp.float32(compaction))
    return Grains(centres - jnp.array(corner, jnp.float32), radii)


@jax.jit
def _cemented(thresholds: Array, void: Array) -> tuple[Array, Array]:
    """The phases, and the least amount of cement that gives them."""
    phases = jnp.where(thresholds <= 0, Phase.GRAIN, jnp.where(void, Phase.PORE, Phase.CEMENT))
    return phases.astype(jnp.uint8), jnp.where(void, 0, thresholds).max()


def _check_voids(porosity: float | None, cement: float | None, clay: float) -> None:
    if porosity is None and cement is None:
        raise InputError(
            f"the amount of cement is unknown. Give a porosity, an image, or {keyword('cement')}."
        )
    if (voids := (porosity or 0) + clay) > _LOOSEST:
        raise InputError(
            f"pores and clay are to fill {voids:g} of the volume, and even loose sand leaves only 0.42. "
            "Ask for less, or choose another model."
        )


def _check_fit(sizes: GrainSizes, shape: tuple[int, ...], extent: tuple[float, float, float]) -> None:
    diameter, width = sizes.quantile(0.5), sorted(shape)[-2]
    if diameter > width:
        raise InputError(
            f"grains {diameter:.3g} voxels across are larger than the box of shape {shape}. "
            "Enlarge the box, or check the unit of the grain sizes."
        )
    if diameter < 2:
        raise InputError(
            f"grains {diameter:.3g} voxels across cannot be drawn. Check the unit of the grain sizes."
        )
    if (count := bed_capacity(sizes, extent)) > _MOST_GRAINS:
        raise InputError(
            f"the bed would need up to {count:,} grains, and the limit is {_MOST_GRAINS:,}. "
            "Choose a smaller box, or leave out the finest and the coarsest grain sizes."
        )
    if 3 * diameter > width:
        notify(
            f"the box is only {width / diameter:.1f} grains wide, so the sample will not be representative. "
            f"Use a side of at least {math.ceil(3 * diameter)}."
        )
    if diameter < 8:
        notify(f"grains {diameter:.3g} voxels across leave throats thinner than a voxel. Use finer voxels.")


def _warn_if_missed(sandstone: Sandstone, porosity: float | None) -> None:
    if porosity is None or is_traced(sandstone.phases) or sandstone.cement.item() > 0:
        return
    reached = int(sandstone.pore.sum(dtype=jnp.int32)) / sandstone.phases.size
    if reached < porosity - 0.001:
        notify(
            f"even without cement the porosity is {reached:.4f}, not the {porosity:.4f} asked for. "
            f"Lower {keyword('compaction')} or the clay."
        )
