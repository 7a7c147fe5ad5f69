"""The rocks of one order: the reference is measured for the first, and what is compiled is kept."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import PRNGKeyArray

from jaxpore.core.arguments import real_number
from jaxpore.core.checkpoint import DESCENT_KEY, Checkpoint
from jaxpore.core.feedback import Progress
from jaxpore.models import flips
from jaxpore.models.flips.state import strict
from jaxpore.models.relaxed.assembly import assembled
from jaxpore.models.relaxed.journal import Journal
from jaxpore.models.relaxed.keep_connectivity import connectivity_recipe
from jaxpore.models.relaxed.keep_correlation import correlation_recipe
from jaxpore.models.relaxed.keep_sections import sections_recipe
from jaxpore.models.relaxed.one_tile import History
from jaxpore.models.relaxed.recipe import Demands, Order, Recipe
from jaxpore.models.relaxed.steering import Goal, confirmed, steered
from jaxpore.models.resuming import Keeper, fingerprint, identity
from jaxpore.models.sections.cuts import packed_bytes

_STAGE = "Measuring the reference"


class Made(NamedTuple):
    """A rock, the misfits of its descent, and what the direct solvers found for each goal."""

    rock: np.ndarray
    history: History
    reached: list[float]


class Sampler:
    def __init__(self, order: Order, goals: Sequence[Goal]) -> None:
        self.order, self.goals = order, goals

    @cached_property
    def recipe(self) -> Recipe:
        order, sections = self.order, self.order.target.sections
        if order.match == "correlation":
            return correlation_recipe(order)
        return connectivity_recipe(order) if sections is None else sections_recipe(order, sections)

    def sample(
        self, key: PRNGKeyArray, checkpoint: Checkpoint | None, every: float, progress: Progress
    ) -> Made:
        order, every = self.order, real_number(every, "checkpoint_every", least=0, advice="in seconds")
        journal = Journal(
            None if checkpoint is None else Keeper(checkpoint, DESCENT_KEY, every, self._run(key))
        )
        progress(_STAGE, 0.0)
        recipe = self.recipe
        progress(_STAGE, 1.0)
        rock, history = assembled(key, recipe, order.target.porosity, order.known, journal, progress)
        rock = self.steered(key, rock, self.goals, progress) if self.goals else rock
        return Made(rock, history, confirmed(rock, self.goals))

    def steered(
        self, key: PRNGKeyArray, rock: np.ndarray, goals: Sequence[Goal], progress: Progress
    ) -> np.ndarray:
        """Without the reference's patterns, the rock keeps its own."""
        known, wrap = self.order.known, self.order.wrap
        patterns = self.recipe.patterns or flips.count_patterns(rock, (1,))
        state = flips.init(rock, patterns, frozen=known and known.mask, periodic=wrap)
        state = strict(state) if self.order.target.sections else state
        image = steered(jax.random.split(key, 4)[3], state, goals, progress).image
        return np.asarray(Demands(float(rock.mean()), known, wrap).settled(image, self.recipe.islands))

    def _run(self, key: PRNGKeyArray) -> dict[str, Any]:
        """All that decides the descent. Terms of the user's own are known by their names."""
        order, scan = self.order, self.order.target.image
        return {
            "method": "gradient",
            **identity(key, order.target, order.shape),
            "image": None if scan is None else fingerprint(np.packbits(scan)),
            "sections": order.target.sections and fingerprint(packed_bytes(order.target.sections)),
            "known_voxels": order.known and fingerprint(np.concatenate(list(map(np.packbits, order.known)))),
            "terms": sorted(name if term else f"no {name}" for name, term in order.terms.items()),
            "optimizer": "default" if order.optimizer is None else "given",
            **{name: getattr(order, name) for name in ("match", "steps", "tolerance", "polish", "wrap")},
        }
