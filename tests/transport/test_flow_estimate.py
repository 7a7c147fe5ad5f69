import itertools

import numpy as np
import pytest
import scipy.ndimage
import scipy.optimize

from jaxpore import InputError
from jaxpore.transport import permeability_estimate


def cell_by_cell(image, size, stride):
    ndim, local = image.ndim, []
    walls = np.zeros(image.shape)  # each face is shared between its two voxels
    for axis in range(ndim):
        faces = np.diff(np.moveaxis(image, axis, 0), axis=0) / 2
        np.moveaxis(walls, axis, 0)[1:] += faces
        np.moveaxis(walls, axis, 0)[:-1] += faces
    for origin in itertools.product(*(range(0, side - size + 1, stride) for side in image.shape)):
        cell = tuple(slice(start, start + size) for start in origin)
        porosity, labels = image[cell].mean(), scipy.ndimage.label(image[cell])[0]
        if ndim == 3:
            darcy = 2 * porosity / (3 - porosity) * (2 * porosity / (2 / 3 * walls[cell].mean())) ** 2 / 8
        else:
            darcy = porosity / (2 - porosity) * (2 * porosity / (np.pi / 4 * walls[cell].mean())) ** 2 / 12
        for axis in range(ndim):
            local.append(darcy * np.intersect1d(labels.take(0, axis), labels.take(-1, axis)).any())
    local = np.array(local)
    return scipy.optimize.brentq(lambda k: np.mean((local - k) / (local + (ndim - 1) * k)), 1e-12, 1e3)


@pytest.mark.parametrize(("shape", "porosity", "stride"), [((9, 10, 11), 0.45, 2), ((20, 23), 0.65, 1)])
def test_equals_bruggemans_condition_on_each_cell(shape, porosity, stride):
    image = np.random.default_rng(0).random(shape) < porosity
    found = permeability_estimate(image, 5, stride=stride)
    assert found.permeability == pytest.approx(cell_by_cell(image, 5, stride), rel=1e-6)
    assert found.reason is None and found.threshold < found.percolating_fraction < 1


@pytest.mark.long
def test_it_goes_as_the_square_of_the_voxels_and_takes_l_star():
    image = np.random.default_rng(1).random((20, 23)) < 0.65
    small = permeability_estimate(image, 5, stride="cell").permeability
    doubled = permeability_estimate(np.kron(image, np.ones((2, 2), bool)), 10, stride="cell").permeability
    assert doubled == pytest.approx(4 * small, rel=1e-6)
    stripes = np.broadcast_to(np.arange(23) % 6 < 4, (20, 23))
    found = permeability_estimate(stripes)
    assert (found.cell_size, found.permeability) == (5, 0) and "only 50.0% of the cells" in found.reason


def test_an_image_without_l_star_needs_a_cell_size():
    with pytest.raises(InputError, match=r"no L\*. Give `cell_size`"):
        permeability_estimate(np.ones((20, 23), bool))
