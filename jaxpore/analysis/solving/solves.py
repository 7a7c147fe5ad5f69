"""One solve after another, of which only the figures and the pictures stay in memory."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jaxpore.analysis.solving.sample import Specimen
from jaxpore.analysis.solving.views import layer_means, middle_slice, size_in_depth
from jaxpore.core.axes import axis_index, axis_names, by_axis
from jaxpore.core.feedback import Progress, notify
from jaxpore.core.memory import release_memory
from jaxpore.results.transport import Convergence
from jaxpore.transport.conduction import conduct
from jaxpore.transport.flow import permeability
from jaxpore.transport.problem import carrying_voxels


@dataclass
class Solves:
    """The choices that all solves share, and what they have found.

    Attributes:
        limits: the tolerance and the most iterations.
        figures: the fields of a `Transport` that have an entry for each axis, or for each array.
        groups: those that have a dict of such entries for each quantity.
    """

    sample: Specimen
    periodic: bool
    side_walls: bool
    scheme: str
    fields: bool
    limits: dict[str, Any]
    progress: Progress
    figures: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    groups: dict[str, dict[str, dict[str, Any]]] = field(default_factory=lambda: defaultdict(dict))

    def current(self, name: str) -> None:
        axis, pore = self._axis(name), self.sample.pore
        result, density = self._conduct(axis, 1)
        self._note("formation_factor", "conductivity", name, result)
        if math.isfinite(result.formation_factor):
            self._keep("profiles", "potential", name, layer_means(result.potential, axis, self.periodic))
            self._keep("pictures", "potential", name, middle_slice(result.potential, axis))
            self._keep("pictures", "current", name, size_in_depth([density], axis))
        else:
            path = "pore path" if self.sample.values is None else "conducting path"
            notify(f"no {path} crosses the sample along {name}, so nothing is conducted that way.")
        if self.fields:
            self.figures["fields"][f"potential_{name}"] = result.potential
        share = result.spanning_porosity
        if self.sample.values is not None:  # that share is of all that conducts
            share = math.nan if pore is None else float(carrying_voxels(pore, axis, self.periodic).mean())
        self.figures["spanning_porosity"][name] = share

    def flow(self, name: str) -> None:
        axis = self._axis(name)
        result = self._flow(axis, 1)
        self._note("permeability", "permeability", name, result)
        if 0 < result.permeability < math.inf:
            self._keep("profiles", "pressure", name, layer_means(result.pressure, axis, self.periodic))
            self._keep("pictures", "speed", name, size_in_depth(result.velocity, axis))
        if self.fields:
            self.figures["fields"][f"pressure_{name}"] = result.pressure
            for along, part in zip(axis_names(len(result.velocity)), result.velocity, strict=True):
                self.figures["fields"][f"velocity_{name}_{along}"] = part

    def refine(self, quantity: str, name: str, most: int) -> None:
        """Solve again with each voxel split 2 … `most` times a side. What does not converge is NaN."""
        axis, first = self._axis(name), self.figures[quantity][name]
        values = [first if self.groups["convergence"][quantity][name].converged else math.nan]
        for split in range(2, most + 1):
            if first in (0, math.inf):  # splitting opens no path, and builds no wall
                values.append(first)
            elif quantity == "permeability":
                flow = self._flow(axis, split)
                values.append(flow.permeability / split**2 if flow.converged else math.nan)
            else:
                current, _ = self._conduct(axis, split)
                values.append(current.formation_factor if current.converged else math.nan)
        self._keep("refinement", quantity, name, np.array(values))

    def _axis(self, name: str) -> int:
        return axis_index(name, len(self.sample.scan.shape))

    def _conduct(self, axis: int, split: int) -> tuple[Any, Any]:
        release_memory()
        medium = _split(self.sample.medium(), split)
        spacing = self.sample.spacing or (1.0,) * medium.ndim
        return conduct(medium, axis, spacing=spacing, current=split == 1, **self._options(split))

    def _flow(self, axis: int, split: int) -> Any:
        assert self.sample.pore is not None
        release_memory()  # or each solve of a large sample would start a gibibyte higher
        walls: dict[str, Any] = {"side_walls": self.side_walls, "scheme": self.scheme}
        pore = _split(self.sample.pore, split)
        return permeability(pore, axis, spacing=self.sample.spacing, **walls, **self._options(split))

    def _options(self, split: int) -> dict[str, Any]:
        def progress(stage: str, done: float) -> None:
            self.progress(stage if split == 1 else f"{stage}, split {split} times", done)

        return self.limits | {"periodic": self.periodic, "fields": split == 1, "progress": progress}

    def _note(self, quantity: str, tensor: str, name: str, result: Any) -> None:
        self.figures[quantity][name] = getattr(result, quantity)
        ending = Convergence(result.residual, result.converged, result.iterations)
        self._keep("convergence", quantity, name, ending)
        if self.periodic:
            self._keep("tensors", tensor, name, by_axis(result.column))

    def _keep(self, group: str, quantity: str, name: str, value: Any) -> None:
        self.groups[group].setdefault(quantity, {})[name] = value


def _split(image: np.ndarray, times: int) -> np.ndarray:
    for axis in range(image.ndim if times > 1 else 0):
        image = image.repeat(times, axis)
    return image
