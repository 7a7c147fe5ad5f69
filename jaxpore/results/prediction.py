"""The record of what sections say of a rock's formation factor and permeability."""

import math
from typing import Any

import numpy as np

from jaxpore.core.formatting import number
from jaxpore.core.units import permeability_scale
from jaxpore.results.ranges import Range
from jaxpore.results.record import record
from jaxpore.results.tabular import Tabular
from jaxpore.results.transport import Transport

QUANTITIES = {"formation_factor": "formation factor", "permeability": "permeability"}


@record
class Prediction(Tabular):
    """All that `predict` finds. Lengths are in the pixels of the sections, as they were given.

    Attributes:
        names: the short name of each section, as in `Scan`.
        sources: the file and the crop that each was read from.
        phases: which stored values of each were taken as pore, in words.
        normals: the axis across each section; None if they lie in any direction.
        voxel_size: the side of a pixel in metres, if known.
        coarsening: so many pixels make the side of a voxel of the volumes.
        area: of all the sections, in pixel².
        correlation_length: the distance in pixels at which the sections' correlation G falls to 1/e.
        section_porosity: that of all the sections, from 0 to 1.
        porosity: the `Range` of the rock's porosity φ. If it was given, its bounds are that value too.
        specific_surface: S in 1/pixel, from the sections' G at this porosity, at the working resolution.
        formation_factor: the `Range` of F, for its mean over the axes, as in `Transport`.
        permeability: the `Range` of k in pixel², likewise.
        cementation_exponent: the `Range` of the dimensionless m of Archie's law F = φ^−m.
        kozeny_carman: k = φ³ / 5S² in pixel² (Carman, 1937), for comparison.
        reaches: for "formation_factor" and "permeability", how far the logarithm's range would reach from the
            median for the error of the "sections" alone, and for that of the "method". Their squares add.
        volumes: the `Transport` of each volume that was made. Their lengths are in their own voxels.
        pictures: 2-D arrays with parts of the first "sections", and a slice of each of the "volumes", in
            their voxels. 1 is pore, 0 matrix, and −1 outside the mask.
        correlations: G of the "sections", of shape (lags,), and of the "volumes", of shape (volumes, lags),
            at distances in their voxels.
        notices: the texts of those that came while it was made.
    """

    names: tuple[str, ...]
    sources: tuple[str, ...]
    phases: tuple[str, ...]
    normals: tuple[str, ...] | None
    voxel_size: float | None
    coarsening: int
    area: int
    correlation_length: float
    section_porosity: float
    porosity: Range
    specific_surface: float
    formation_factor: Range
    permeability: Range
    cementation_exponent: Range
    kozeny_carman: float
    reaches: dict[str, dict[str, float]]
    volumes: tuple[Transport, ...]
    pictures: dict[str, tuple[np.ndarray, ...]]
    correlations: dict[str, np.ndarray]
    notices: tuple[str, ...]

    @property
    def permeability_md(self) -> Range | None:
        """The `Range` of k in millidarcy; None without a voxel size."""
        return Range(*self.permeability._times(self._unit()[0])) if self.voxel_size else None

    @property
    def by_axis(self) -> dict[str, dict[str, float]]:
        """The medians of "formation_factor" and "permeability" (pixel²) by axis; empty without normals."""
        scales = {"formation_factor": 1, "permeability": self.coarsening**2} if self.normals else {}
        return {
            quantity: {
                axis: scale * float(np.median([getattr(each, quantity)[axis] for each in self.volumes]))
                for axis in self.volumes[0].formation_factor
            }
            for quantity, scale in scales.items()
        }

    @property
    def _porosity_is_given(self) -> bool:
        return self.porosity.low == self.porosity.high

    def _unit(self) -> tuple[float, str]:
        return permeability_scale(self.voxel_size, "pixel²")

    def _ranges(self) -> dict[str, Range | None]:
        names = "formation_factor permeability permeability_md cementation_exponent porosity"
        return {name: getattr(self, name) for name in names.split()}

    def _volume_figures(self) -> dict[str, list[float]]:
        return {
            "porosity": [each.porosity for each in self.volumes],
            "formation_factor": [each.mean_formation_factor for each in self.volumes],
            "permeability": [self.coarsening**2 * each.mean_permeability for each in self.volumes],
        }

    def _remedy(self) -> str:
        """What would narrow the ranges; empty if they are mostly the method's error."""
        wide = [QUANTITIES[key] for key, parts in self.reaches.items() if parts["sections"] > parts["method"]]
        lab = "" if self._porosity_is_given else ", and so would the porosity of the whole rock"
        text = (
            f"Most of the range of the {' and the '.join(wide)} is from the small area seen. More "
            f"sections, or larger ones, would narrow it{lab}."
        )
        return text if wide else ""

    def summary(self) -> dict[str, Any]:
        """Give what summary.json holds.

        Returns:
            A dict of the figures by the names of their attributes, with each range as a dict of "median",
            "low" and "high". "volumes" has the porosity, F and k of each volume.
        """
        about = (
            "kozeny_carman by_axis names sources phases normals voxel_size coarsening area "
            "correlation_length section_porosity specific_surface reaches notices"
        )
        return (
            {name: found and vars(found) for name, found in self._ranges().items()}
            | {name: getattr(self, name) for name in about.split()}
            | {"shape": self.volumes[0].shape, "volumes": self._volume_figures()}
        )

    def table(self) -> list[list[str]]:
        """Give the figures as text, as the prediction prints them.

        Returns:
            A list of rows of strings, each with a title, the median, and the two ends of the 90 % range. The
            first row is the header.
        """
        scale, unit = self._unit()

        def row(title: str, *figures: float) -> list[str]:
            return [title, *map(number, figures), *[""] * (3 - len(figures))]

        rows = [
            ["Quantity", "Median", "90 % range: from", "to"],
            row("Formation factor F", *vars(self.formation_factor).values()),
            row(f"Permeability k ({unit})", *self.permeability._times(scale)),
            row("Archie's exponent m", *vars(self.cementation_exponent).values()),
            row("Porosity, as given", self.porosity.median)
            if self._porosity_is_given
            else row("Porosity", *vars(self.porosity).values()),
            row(f"Kozeny-Carman's k ({unit})", scale * self.kozeny_carman),
        ]
        for axis, factor in self.by_axis.get("formation_factor", {}).items():
            rows.append(row(f"F along {axis}", factor))
        for axis, area in self.by_axis.get("permeability", {}).items():
            rows.append(row(f"k along {axis} ({unit})", scale * area))
        return rows

    def _rows(self) -> list[dict[str, Any]]:
        estimate = Range(self.kozeny_carman, math.nan, math.nan)
        ranges = self._ranges() | {"kozeny_carman": estimate}
        return [{"quantity": name, **vars(found)} for name, found in ranges.items() if found]
