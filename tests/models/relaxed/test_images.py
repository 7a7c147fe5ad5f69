import numpy as np
import pytest

from jaxpore import InputError, Scan
from jaxpore.models import relaxed
from tests.calls import CALLS, GREY, PORE, name_of

TOOLKIT = [call for call in CALLS if ".relaxed." in call.name and call.over in ("image", "reference")]


@pytest.mark.parametrize("call", TOOLKIT, ids=name_of)
def test_an_image_of_0_and_255_is_refused(call):
    takes_any_field = call.function in (relaxed.coarsen, relaxed.round_to_porosity)
    for dtype in [np.uint8] if takes_any_field else [np.uint8, np.float32]:
        with pytest.raises(InputError, match=f"`{call.over}` holds values from 0 to 255"):
            call(call.made() | {call.over: PORE.astype(dtype) * 255})


def test_soften_takes_any_binary_image_and_no_grey_one():
    for image in (np.uint8(PORE), np.float32(PORE), Scan(PORE), relaxed.harden(PORE)):
        np.testing.assert_array_equal(relaxed.soften(image, 2), relaxed.soften(PORE, 2))
    with pytest.raises(InputError, match="soft already"):
        relaxed.soften(GREY, 2)


def test_any_real_field_can_be_rounded():
    field = 100 * np.random.default_rng(0).normal(size=PORE.shape)
    np.testing.assert_array_equal(relaxed.round_to_porosity(field, 0.25), field > np.quantile(field, 0.75))


@pytest.mark.parametrize(
    "slip",
    [
        lambda: relaxed.round_to_porosity(GREY, 20),
        lambda: relaxed.soften(PORE, 0),
        lambda: relaxed.coarsen(GREY, 17),
        lambda: relaxed.refine(GREY, (20, 20, 20)),
        lambda: relaxed.bottlenecks(GREY, [[13, 0]], 4),
        lambda: relaxed.bottlenecks(GREY, [[0.5, 0]], 4),
        lambda: relaxed.init(GREY, 20, relaxed.default_optimizer(5)),
        lambda: relaxed.match_patches(GREY).misfit(None, np.ones((8, 8, 8))),
    ],
)
def test_numbers_out_of_range_are_refused(slip):
    with pytest.raises(InputError):
        slip()
