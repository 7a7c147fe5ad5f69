import numpy as np
import pytest
import tifffile

from jaxpore import InputError, Notice, Scan
from jaxpore.transport import formation_factor
from tests.transport.networks import direct_column

LAYERS = np.broadcast_to(np.uint8([0, 0, 2, 1, 1, 1, 0, 2])[:, None, None], (8, 3, 4))


@pytest.mark.parametrize("poor", [0.05, 1e-6])
def test_layers_in_series_and_in_parallel(poor):
    table = {0: 1, 1: poor, 2: 3}
    series, parallel = (formation_factor(LAYERS, axis, conductivities=table) for axis in "zx")
    assert series.converged and series.formation_factor == pytest.approx((3 + 3 / poor + 2 / 3) / 8, rel=1e-5)
    assert parallel[:3] == pytest.approx((8 / (3 + 3 * poor + 6), 1, 1), rel=1e-5)


def test_other_values_insulate_and_one_phase_scales_the_plain_result():
    labels = np.random.default_rng(0).choice(3, (6, 7, 8), p=[0.6, 0.2, 0.2])
    plain = formation_factor(labels == 0, 1)
    assert formation_factor(labels, 1, conductivities="0:1,2:0") == pytest.approx(plain)
    assert formation_factor(labels == 0, 1, conductivities={True: 4})[:2] == pytest.approx(
        (plain.formation_factor / 4, plain.tortuosity)
    )


@pytest.mark.long
@pytest.mark.parametrize(("poor", "periodic"), [(1e-6, False), (1e-6, True), (1e-9, False)])
def test_islands_of_a_good_conductor_converge_quickly(poor, periodic):
    good = np.random.default_rng(0).random((22, 22, 22)) < 0.22
    result = formation_factor(good, 0, conductivities={True: 1, False: poor}, periodic=periodic)
    column = direct_column(np.where(good, 1, poor), 0, periodic=periodic)
    assert result.converged and result.iterations < 40
    assert 1 / result.formation_factor == pytest.approx(column[0], rel=1e-4, abs=0)
    if periodic:
        np.testing.assert_allclose(result.column, column, atol=1e-3 * column[0])


@pytest.mark.long
def test_the_electrode_has_its_published_tortuosity(shared):
    labels = tifffile.imread(shared / "rocks" / "electrode.tif")
    assert formation_factor(labels, "z", conductivities={0: 1}).tortuosity == pytest.approx(2.0776, rel=1e-3)


@pytest.mark.parametrize(
    ("image", "conductivities", "cause"),
    [
        (LAYERS, "0:1,0:2", "twice"),
        (LAYERS, "0:1,0.0:1", "twice"),
        (LAYERS, "0:1,2:-1", "negative"),
        (LAYERS, "0:0", "nothing conduct"),
        (LAYERS, "0:1,2:1e-12", "spans more"),
        (LAYERS, "7:1", "no voxel has the value 7: the sample holds 0, 1, 2"),
        *(
            (LAYERS, slip, "does not pair")
            for slip in ["0", "0:1,", "0=1", "0:1:2", "0:nan", "0:0,05", {}, [1]]
        ),
        (LAYERS == 0, {0: 1}, "only True for pore"),
        (Scan(LAYERS == 0), "0:1", "only True for pore"),
        (np.where(LAYERS, np.nan, 0), "0:1", "NaN"),
        (LAYERS[0, 0], "0:1", "shape"),
        (np.ma.masked_equal(LAYERS, 2), "0:1", "cannot honour the mask"),
    ],
)
def test_refuses(image, conductivities, cause):
    with pytest.raises(InputError, match=cause):
        formation_factor(image, 0, conductivities=conductivities)


@pytest.mark.parametrize(
    ("image", "doubt"), [(LAYERS, "no voxel has the value 5"), (np.arange(120).reshape(4, 5, 6), "grey scan")]
)
def test_doubts(image, doubt):
    with pytest.warns(Notice, match=doubt):
        formation_factor(image, 0, conductivities="0:1,5:1")
