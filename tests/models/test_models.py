"""What the four models have in common."""

import numpy as np
import pytest

from jaxpore import InputError, Scan, models
from jaxpore.models import Target, swaps
from tests.calls import CALLS, PORE, RULES, name_of

pytestmark = pytest.mark.filterwarnings("ignore::jaxpore.Notice")

MODELS = [
    call
    for call in CALLS
    if call.name.removeprefix("models.") in ("gaussian", "annealing", "diagenesis", "gradient")
]


@pytest.mark.parametrize("call", MODELS, ids=name_of)
def test_each_takes_any_kind_of_target_and_reports_progress(call):
    arguments, shares = (
        call.made() | ({"match": "correlation"} if call.function is models.gradient else {}),
        [],
    )
    expected = call(
        arguments | {"target": Target.from_image(PORE), "progress": lambda _, done: shares.append(done)}
    )
    assert shares[-1] == 1
    for target in (PORE, Scan(PORE), np.ma.array(PORE)):
        np.testing.assert_array_equal(call(arguments | {"target": target}), expected)
    if call.function is models.diagenesis:
        assert call(arguments | {"target": np.float32(0.25)}).mean() == 0.25
    else:
        with pytest.raises(InputError, match="only a porosity"):
            call(arguments | {"target": 0.25})


def test_the_tools_take_an_image_for_the_target_too():
    other, target = PORE[::-1], Target.from_image(PORE)
    assert models.correlation_misfit(other, PORE) == models.correlation_misfit(other, target)
    np.testing.assert_array_equal(
        swaps.init(other, PORE, RULES).wanted, swaps.init(other, target, RULES).wanted
    )


def test_the_misfit_honours_a_mask():
    padded = np.ma.array(
        np.pad(PORE, 2, constant_values=True), mask=np.pad(PORE & False, 2, constant_values=True)
    )
    found, expected = (models.correlation_misfit(image, PORE[::-1], max_lag=5) for image in (padded, PORE))
    assert found == pytest.approx(expected, abs=1e-6)
