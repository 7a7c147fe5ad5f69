import numpy as np
import pytest

from jaxpore.measure.clusters import spanning_voxels
from jaxpore.transport.solver import iteration
from jaxpore.transport.solver.bramble_pasciak import BRAMBLE_PASCIAK
from jaxpore.transport.solver.minres import MINRES
from jaxpore.transport.solver.staggered import Medium
from jaxpore.transport.solver.stokes import stokes
from tests.transport import reference

IMAGE = np.random.default_rng(0).random((10, 10, 10)) < 0.6


def equations():
    return stokes(spanning_voxels(IMAGE, 0), Medium((1.0,) * 3, "corrected"))


def solved(method):
    reports = []
    solution = iteration.solve(method, *equations(), 1e-4, 1000, reports.append)
    assert solution.residual <= 1e-4 and reports == sorted(reports)
    assert solution.power / len(IMAGE) == pytest.approx(reference.flow(IMAGE, 0, False)[0], rel=1e-5)
    return solution.iterations


def test_takes_far_fewer_steps_than_minres():
    assert solved(BRAMBLE_PASCIAK._replace(successor=None)) < 0.75 * solved(MINRES)


def spoiled(system, state):
    return state._replace(
        solution=iteration.combined((np.nan, state.solution)),
        residual=state.residual * np.nan,
        steps=state.steps + 1,
    )


@pytest.mark.long
def test_minres_goes_on_from_an_unfinished_solve_and_starts_afresh_after_a_broken_one():
    alone = solved(MINRES)
    assert 10 < solved(BRAMBLE_PASCIAK._replace(patience=10)) < 10 + alone
    assert solved(BRAMBLE_PASCIAK._replace(step=spoiled)) == alone


def test_a_cancelled_square_does_not_stall_it():
    system, rest = equations()
    search = iteration.start(BRAMBLE_PASCIAK, system, rest)
    search = iteration.advance(BRAMBLE_PASCIAK, system, search, 1e-3, 60, 4)
    search = search._replace(iterate=search.iterate._replace(square=0 * search.iterate.square))
    assert not iteration.advance(BRAMBLE_PASCIAK, system, search, 1e-3, 60, 59).unfinished
