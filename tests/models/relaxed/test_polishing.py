import jax
import numpy as np
import pytest

from jaxpore.core.feedback import no_progress
from jaxpore.models.relaxed import polishing
from jaxpore.models.relaxed.recipe import Demands


@pytest.mark.long
def test_throats_are_opened_while_too_few_cells_percolate():
    """Some channels of a grid are shut, and small loops elsewhere give it the open grid's Euler number."""
    y, x = np.indices((120, 120)) % 12
    grid = (abs(y - 6) < 2) | (abs(x - 6) < 2) | (np.hypot(y - 6, x - 6) < 4.5)
    shut, crossings = grid.copy(), np.random.default_rng(0).permutation(np.argwhere(np.ones((9, 9)))) * 12
    for row, column in crossings[:60]:
        shut[row + 12, column + 5 : column + 8] = shut[row + 6, column + 6] = False
    look = polishing.look_of(grid, 4.0, grid.shape, {})
    demands = Demands(shut.mean(), None, False)
    polished = polishing.polish(jax.random.key(0), shut, look, demands, True, no_progress)
    wanted, before, after = (
        np.mean(polishing.percolating_shares(each, look.cell_sizes)) for each in (grid, shut, polished)
    )
    assert wanted - after < (wanted - before) / 2
