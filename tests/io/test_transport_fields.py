from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import jaxpore
from jaxpore.io.reading_steps import Reading
from jaxpore.io.transport_fields import write_fields

STORED = Path(__file__).parent / "format-1" / "transport"


def written(folder, velocity, spacing):
    """A .vti with `velocity`, whose first index is the array axis, as the flow along x."""
    letters = "zyx"[-len(velocity) :]
    fields = {f"velocity_x_{along}": part for along, part in zip(letters, np.float32(velocity), strict=True)}
    changes = {"shape": velocity.shape[1:], "permeability": {"x": 1.0}, "voxel_size": 2e-6}
    write_fields(folder / "a.vti", replace(jaxpore.load(STORED), fields=fields, spacing=spacing, **changes))
    return folder / "a.vti"


@pytest.mark.filterwarnings("error::jaxpore.Notice")
@pytest.mark.parametrize(("shape", "spacing"), [((4, 5, 6), (3.0, 1.0, 2.0)), ((5, 6), (1.0, 2.0))])
def test_vectors_and_sides_come_back(shape, spacing, tmp_path):
    velocity = np.random.default_rng(0).random((len(shape), *shape), np.float32)
    path = written(tmp_path, velocity, spacing)
    for channel, expected in enumerate([*velocity[::-1], np.zeros(shape)][:3]):
        steps = Reading(path, dataset="velocity_x", channel=channel, any_shape=True)
        np.testing.assert_array_equal(steps.values[()], expected)
        assert (steps.spacing, steps.voxel.size) == (spacing, 2e-6)
    np.testing.assert_array_equal(Reading(path, dataset="velocity_x_y").values[()], velocity[-2])


@pytest.mark.long
def test_vtk_traces_a_stream_line_along_the_velocity(tmp_path):
    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLImageDataReader()
    tracer = pytest.importorskip("vtkmodules.vtkFiltersFlowPaths").vtkStreamTracer()
    velocity = np.multiply.outer([0.1, 0.2, 0.7], np.ones((4, 5, 6)))
    reader.SetFileName(str(written(tmp_path, velocity, (3.0, 1.0, 2.0))))
    tracer.SetInputConnection(reader.GetOutputPort())
    tracer.SetInputArrayToProcess(0, 0, 0, 1, "velocity_x")  # 1 is for cells
    tracer.SetStartPosition(1e-6, 1e-6, 1e-6)
    tracer.Update()
    assert reader.GetOutput().GetBounds() == pytest.approx((0, 24e-6, 0, 10e-6, 0, 24e-6))
    assert reader.GetOutput().GetCellData().GetVectors().GetName() == "velocity_x"
    line = tracer.GetOutput()
    way = np.subtract(line.GetPoint(line.GetNumberOfPoints() - 1), 1e-6)
    assert way[0] > 20e-6 and way / way.sum() == pytest.approx([0.7, 0.2, 0.1], rel=1e-4)
