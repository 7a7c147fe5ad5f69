"""The fields of a `Transport` for ParaView."""

from pathlib import Path

import numpy as np

from jaxpore.core.axes import axis_names
from jaxpore.core.boxes import Box
from jaxpore.core.lazy_array import LazyArray
from jaxpore.io.formats import vti
from jaxpore.io.meaning.stamp import Stamp
from jaxpore.results.transport import Transport
from jaxpore.version import __version__


def write_fields(path: Path, result: Transport) -> None:
    """Write each field to a .vti, and each velocity once more as a vector: "velocity_z" and so on."""
    fields = {name: LazyArray.of(values) for name, values in result.fields.items()}
    for axis in result.permeability:
        names = [f"velocity_{axis}_{along}" for along in axis_names(len(result.shape))[::-1]]
        if all(name in fields for name in names):
            fields[f"velocity_{axis}"] = _vectors([result.fields[name] for name in names])
    metadata = {"jaxpore_version": __version__} | ({"scheme": result.scheme} if result.permeability else {})
    vti.write(path, fields, Stamp(voxel_size=result.voxel_size, metadata=metadata), result.spacing)


def _vectors(components: list[np.ndarray]) -> LazyArray:
    """With the three components last. Those of a section have none along z."""

    def fetch(box: Box) -> np.ndarray:
        parts = [each[box[:-1]] for each in components]
        return np.stack([*parts, np.zeros_like(parts[0])][:3], axis=-1)[..., box[-1]]

    return LazyArray((*components[0].shape, 3), components[0].dtype, fetch)
