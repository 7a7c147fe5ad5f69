"""The rock of one tile: a start, a descent on each grid, and a finish."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxpore.core.boxes import Shape
from jaxpore.core.feedback import Progress
from jaxpore.models.relaxed.descent import State, init
from jaxpore.models.relaxed.distributions import transported
from jaxpore.models.relaxed.driver import stretches
from jaxpore.models.relaxed.images import Bounds, Relaxed, refine, refine_evenly
from jaxpore.models.relaxed.journal import Journal
from jaxpore.models.relaxed.known import (
    Known,
    Nearness,
    beside_known,
    continued,
    known_bounds,
    thinning_with,
)
from jaxpore.models.relaxed.recipe import Demands, DescentGrid, Recipe
from jaxpore.models.relaxed.tiles import Corner
from jaxpore.models.rounding import pore_count

History = dict[str, dict[str, np.ndarray]]
"""By stage and by term, the misfit before each step."""
TileNotes = dict[str, Any]


class TileTask(NamedTuple):
    """What sets one tile apart.

    Attributes:
        pores: among its new voxels. If None, they have `porosity`, but near known voxels those decide.
    """

    number: int
    corner: Corner
    known: Known | None
    porosity: float
    pores: int | None


def keys_of(key: PRNGKeyArray, number: int) -> tuple[PRNGKeyArray, PRNGKeyArray, PRNGKeyArray]:
    """That which all starts share, and those of one tile's start and descent."""
    own, shared, descent = jax.random.split(key, 3)
    if number:
        own, descent = jax.random.fold_in(own, number), jax.random.fold_in(descent, number)
    return shared, own, descent


def made(
    key: PRNGKeyArray, recipe: Recipe, fitted: Any, tile: TileTask, journal: Journal, progress: Progress
) -> TileNotes:
    """The tile's "rock", eight voxels to a byte, and its misfits. It goes on from where `journal` has it."""
    subject = f"tile {tile.number}"
    saved: TileNotes = journal.read(subject)
    if "rock" in saved:
        return saved
    shared_key, start_key, descent_key = keys_of(key, tile.number)
    demands, grids = _demands(tile, recipe), recipe.grids
    known, periodic, near = demands.known, demands.periodic, demands.near
    misfits = {name: row for name, row in saved.items() if name.startswith("misfit")}
    finest_bounds = known and known_bounds(*known, recipe.length / 3, periodic=periodic)

    image = saved["state 0"] if saved else recipe.start(shared_key, start_key, fitted, tile.corner)
    for place, grid in list(enumerate(grids))[saved.get("grid", 0) :]:
        level, onto = len(grids) - 1 - place, partial(refine, shape=grid.shape, periodic=periodic)
        bounds = jax.tree.map(onto, finest_bounds) if level else finest_bounds
        if place == saved.get("grid"):
            state, done = _restored(saved, grid), int(saved["steps"])
        else:
            image = _refined(image, grids[place - 1].histogram, grid.shape, periodic) if place else image
            state, done = _first_state(image, grid, demands, bounds, first=not place), 0
        loss = beside_known(grid.loss, grid.yielding, near, tile.porosity, grid.shape) if near else grid.loss
        blank = np.full(grid.steps, np.nan, np.float32)
        history = {term: jnp.asarray(misfits.get(_row(place, term), blank)) for term in grid.loss}
        arrived, confirmed = grid.stop(demands) if grid.stop else (None, None)

        image = state.image
        arguments = jax.random.fold_in(descent_key, level), state, loss, grid.optimizer
        progress(grid.stage, done / grid.steps)
        for stretch in stretches(
            *arguments, grid.steps, done=done, history=history, bounds=bounds, arrived=arrived, loop=grid.loop
        ):
            image = stretch.state.image
            misfits |= {_row(place, term): row for term, row in stretch.history.items()}
            progress(grid.stage, stretch.steps / grid.steps)
            if stretch.arrived and confirmed and confirmed(image):
                progress(grid.stage, 1.0)
                break
            leaves = {f"state {at}": leaf for at, leaf in enumerate(jax.tree.leaves(stretch.state))}
            journal.write(subject, {"grid": place, "steps": stretch.steps, **leaves, **misfits})

    rock = recipe.finish(jax.random.fold_in(descent_key, len(grids)), image, demands, progress)
    notes = {"rock": np.packbits(rock), **jax.device_get(misfits)}
    journal.write(subject, notes, lasting=True)
    return notes


def _demands(tile: TileTask, recipe: Recipe) -> Demands:
    known, periodic, voxels = tile.known, recipe.tiling.periodic, math.prod(recipe.tiling.shape)
    near = known and Nearness.of(known, recipe.length, periodic)
    if tile.pores is not None:
        pores = tile.pores + (int(np.count_nonzero(known.pore)) if known else 0)
    elif near:
        pores = near.likely_pores(tile.porosity)
    else:
        pores = pore_count(tile.porosity, recipe.tiling.shape)
    return Demands(pores / voxels, known, periodic, near)


def _first_state(
    image: Relaxed, grid: DescentGrid, demands: Demands, bounds: Bounds | None, first: bool
) -> State:
    known, thinning = demands.known, grid.thinning
    if known and demands.near and bounds:
        image = continued(image, known, demands.near, first=first)
        if grid.shape != known.mask.shape:
            thinning = thinning_with(known, bounds[0], thinning, demands.periodic)
    porosity = float(np.clip(demands.porosity - thinning, 1e-6, 1 - 1e-6))
    return init(image, porosity, grid.optimizer, bounds=bounds)


def _refined(image: Relaxed, histogram: Any, shape: Shape, periodic: bool) -> Relaxed:
    """The descent drives values away from one half, which would leave the walls between the coarse voxels."""
    return refine_evenly(jax.jit(transported)(image.ravel(), histogram).reshape(image.shape), shape, periodic)


def _restored(saved: TileNotes, grid: DescentGrid) -> State:
    leaves, structure = jax.tree.flatten(init(saved["state 0"], 0.5, grid.optimizer))
    return jax.tree.unflatten(structure, [jnp.asarray(saved[f"state {at}"]) for at in range(len(leaves))])


def _row(place: int, term: str) -> str:
    return f"misfit {place} {term}"


def history_of(tiles: Sequence[Mapping[str, Any]], recipe: Recipe) -> History:
    """The mean over the tiles, up to the step at which a descent stopped."""
    history: History = {}
    for place, grid in enumerate(recipe.grids):
        rows = {term: np.mean([notes[_row(place, term)] for notes in tiles], axis=0) for term in grid.loss}
        history[grid.stage] = {term: row[~np.isnan(row)] for term, row in rows.items()}
    return history
