import numpy as np
import pytest

from jaxpore.benchmark.trial import Kernel, Trial, WrongAnswerError, expect, run


@pytest.mark.parametrize(
    ("found", "message"),
    [
        ([1, 2.2], r"G is 2.2, not 2 \(the worst of 1 wrong values in 2\)"),
        ([np.nan, 2], "G is nan, not 1"),
        ([[1, 2]], r"G has the shape \(1, 2\), not \(2,\)"),
    ],
)
def test_expect_names_what_is_wrong(found, message):
    expect("G", [1, 2.05], [1, 2], 0.1)
    with pytest.raises(WrongAnswerError, match=message):
        expect("G", found, [1, 2], 0.1)


def test_a_kernel_that_is_right_only_at_first_fails():
    answers = iter([1, 2, 2, 2])
    trial = Trial(lambda: next(answers), lambda found: expect("L*", found, 1))
    assert run(Kernel("drifting", "", lambda rock: trial), None).failure == "L* is 2, not 1"
