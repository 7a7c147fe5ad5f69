"""The texture whose slices show the sections' patterns.

The windows are 2 to 6 correlation lengths wide. Narrower ones, G and the local porosity hardly tell a well
connected packing from a badly connected one.
"""

from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float
from scipy.optimize import lsq_linear

from jaxpore.core.feedback import Progress, notify
from jaxpore.models.flips.target import pooled
from jaxpore.models.packing.slices import Slices, pattern_shares
from jaxpore.models.packing.texture import Texture
from jaxpore.models.sections.correlations import PooledG
from jaxpore.models.sections.cuts import Cut
from jaxpore.models.sections.patterns import counts_of

_LOWEST = np.array(Texture(1.1, 0.0, 0.0, 0.0, 0.0, 0.0))
_HIGHEST = np.array(Texture(2.4, 0.6, 0.6, 0.4, 0.6, 1.0))
# Chance mimics whatever the grains cannot show, and then cuts throats. So the misfit counts double for each
# number that is its leeway from an orderly packing.
_ORDERLY = Texture(1.7, 0.1, 0.2, 0.15, 0.05, 0.0)
_LEEWAY = np.array(Texture(9.0, 1.0, 1.0, 0.7, 1.5, 1.0))
_MOST_DOUBT = 0.08  # of a larger misfit, the rest is the chance of a small area, and does not count double
_WITHOUT_GRAINS, _CLEARLY_BETTER = _ORDERLY._replace(disorder=1.0), 0.85

_UNIT, _MULTIPLES = 0.65, (1, 2, 3)  # the least spacing of a window, in correlation lengths, and all of them
_TURNS, _DIFFERENCE, _LONGEST_STEP = 5, 0.1, 0.3  # the last two are shares of each number's range
_STAGE = "Fitting grains"

Gaps = Callable[[np.ndarray], Float[np.ndarray, "3 patterns"]]
"""From a texture's numbers to how far the roots of its shares are from the sections'.

The first row is of all slices, so its sum of squares is a Hellinger distance. The others are of each half.
"""


def fitted_texture(cuts: Sequence[Cut], correlations: PooledG, progress: Progress) -> Texture:
    """It takes no key: the slices are always the same, so all rocks from these sections have one texture."""
    progress(_STAGE, 0.0)
    unit = max(round(_UNIT * correlations.lengths()[1]), 1)
    counts = {each: counts_of(cuts, each * unit) for each in _MULTIPLES}
    shares = {2 * each: row / row.sum() for each, row in counts.items() if row.any()}
    if not shares:
        notify("the sections are too narrow to show a grain, so ordinary sand is assumed. Give wider ones.")
        progress(_STAGE, 1.0)
        return _ORDERLY
    wanted = np.sqrt(np.ravel(pooled(jnp.asarray(np.array(list(shares.values())), jnp.float32))))
    slices = Slices.like(jax.random.key(0), cuts, correlations, unit / 2)

    def gaps(values: np.ndarray) -> np.ndarray:
        found = pattern_shares(slices, Texture(*values.astype(np.float32)), tuple(shares))
        halves = np.asarray(found, float).reshape(2, -1)
        # So rounded, the sums of their products are exact, however BLAS shares them among its threads.
        return np.round(2**20 * (np.sqrt([halves.mean(axis=0), *halves]) - wanted)) / 2**20

    values = np.array(_ORDERLY._replace(disorder=0.2))
    for turn in range(1, _TURNS + 1):
        values = _improved(gaps, values)
        progress(_STAGE, turn / _TURNS)
    with_grains, without = (np.sum(gaps(np.array(each))[0] ** 2) for each in (values, _WITHOUT_GRAINS))
    if without < _CLEARLY_BETTER * with_grains:
        notify(
            "the sections look less like packed grains than like a Gaussian field, so the rock starts from "
            "that. Its connectivity is then a guess: if you can, check it against a measured F or k."
        )
        return _WITHOUT_GRAINS
    return Texture(*values.tolist())


def _improved(gaps: Gaps, values: np.ndarray) -> np.ndarray:
    """A step of Gauss and Newton's method, within the bounds.

    Counts move by chance too. In a square that would add to the curvature and shorten the step, so most of
    the curvature is the product of one half's slopes with the other's.
    """
    here, ranges = gaps(values)[0], _HIGHEST - _LOWEST
    ends = [
        [np.clip(values + way * step, _LOWEST, _HIGHEST) for way in (-1, 1)]
        for step in np.diag(_DIFFERENCE * ranges)
    ]
    whole, even, odd = np.stack([gaps(above) - gaps(below) for below, above in ends], axis=1)
    widths, pull = (
        np.array([np.sum(above - below) for below, above in ends]),
        min(here @ here, _MOST_DOUBT) / _LEEWAY**2,
    )
    products = 0.45 * (even @ odd.T + odd @ even.T) + 0.1 * (whole @ whole.T)
    curvatures, directions = np.linalg.eigh(products / np.outer(widths, widths) + np.diag(pull))
    root = (directions * np.sqrt(np.maximum(curvatures, 1e-3))).T
    slope, room = whole @ here / widths + pull * (values - _ORDERLY), _LONGEST_STEP * ranges
    bounds = np.maximum(_LOWEST - values, -room), np.minimum(_HIGHEST - values, room)
    return values + lsq_linear(root, -np.linalg.solve(root.T, slope), bounds, "bvls").x
