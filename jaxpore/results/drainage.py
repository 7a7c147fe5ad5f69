"""The record of a sample's drainage."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jaxpore.core.formatting import number
from jaxpore.core.units import permeability_scale
from jaxpore.results.fluids import PASCALS, Fluids
from jaxpore.results.lab_curve import LabCurve
from jaxpore.results.record import record
from jaxpore.results.tabular import Tabular
from jaxpore.results.transport import Transport
from jaxpore.transport.estimate_formulas import katz_thompson


@record
class Drainage(Tabular):
    """All that `drain` finds. Lengths are in voxels, and figures by axis are dicts: "x", "y", "z".

    Attributes:
        name: the sample's short name, as in `Scan`.
        source: the file and the crop that it was read from.
        phase: which stored values were taken as pore, in words.
        voxel_size: the side of a voxel in metres, or None.
        shape: the sides of the image, along z, y and x, or y and x.
        inlet: "all", or the axis across which the first face lies.
        voxels: the number of voxels in the sample, which is less than the image if it has a mask.
        pore_voxels: how many of them are pore.
        radii: the falling radii of the throats, of shape (radii,).
        invaded: the number of pore voxels that are invaded at each; int64 of shape (radii,).
        breakthrough_radius: by axis, the largest radius at which the fluid crosses the sample. It is exact,
            and not from `radii`. It is NaN if the sample is sealed, and infinite if it has no matrix.
        fluids: the name of the pair of fluids.
        tension: their interfacial tension γ, in mN/m.
        contact_angle: their contact angle θ, in degrees.
        section: the `invasion_radius` in a middle slice, or in its central 1024², with −1 outside the mask.
            It lies across y if the inlet is z, and otherwise across z.
        invasion_radius: on request, the radius at which each voxel is invaded, as float32 of the image's
            shape. It is 0 for pore that never is, and NaN for all else.
        lab: the `LabCurve`, if one was given, with the `radius` in metres that it is drawn at.
        transport: the direct solution, a `Transport`, if it was asked for.
    """

    name: str
    source: str
    phase: str
    voxel_size: float | None
    shape: tuple[int, ...]
    inlet: str
    voxels: int
    pore_voxels: int
    radii: np.ndarray
    invaded: np.ndarray
    breakthrough_radius: dict[str, float]
    fluids: str
    tension: float
    contact_angle: float
    section: np.ndarray
    invasion_radius: np.ndarray | None = None
    lab: LabCurve | None = None
    transport: Transport | None = None

    @property
    def porosity(self) -> float:
        """The share φ of the sample's voxels that are pore, from 0 to 1."""
        return self.pore_voxels / self.voxels

    @property
    def saturation(self) -> np.ndarray:
        """The invaded share of the pore at each of the `radii`, from 0 to 1, of shape (radii,)."""
        return self.invaded / (self.pore_voxels or math.nan)

    @property
    def throat_sizes(self) -> np.ndarray:
        """The share of the pore that is first invaded at each of the `radii`, of shape (radii,)."""
        return np.diff(self.saturation, prepend=0)

    @property
    def median_throat_radius(self) -> float:
        """The radius in voxels at which half the pore is invaded; NaN unless the `radii` bracket it."""
        return radius_at_half(self.radii, self.saturation)

    @property
    def capillary_pressure(self) -> np.ndarray | None:
        """2γ|cos θ| / r in Pa at each of the `radii`, of shape (radii,); None without a voxel size."""
        return self._pressure(self.radii) if self.voxel_size else None

    @property
    def breakthrough_pressure(self) -> dict[str, float]:
        """By axis, the pressure in Pa at the `breakthrough_radius`; empty without a voxel size."""
        radii = self.breakthrough_radius if self.voxel_size else {}
        return {axis: self._pressure(radius) for axis, radius in radii.items()}

    @property
    def katz_thompson(self) -> dict[str, float]:
        """By axis, the estimate k = (2r)² / 226F of the permeability in voxel² (Katz and Thompson, 1986).

        r is the breakthrough radius, and the formation factor F is that of the `transport` or, without one,
        Archie's φ⁻². It is empty for a section. On scans of rock, the direct k was about ten times higher.
        """
        radii = self.breakthrough_radius if len(self.shape) == 3 else {}
        archie = dict.fromkeys(radii, self.porosity**-2 if self.porosity else math.inf)
        factors = self.transport.formation_factor if self.transport else archie
        return {axis: 0.0 if math.isnan(r) else katz_thompson(r, factors[axis]) for axis, r in radii.items()}

    @property
    def unresolved_share(self) -> float:
        """The share of the lab's pore that it had not invaded at a radius of one voxel; NaN if unknown."""
        radii, shares = self._lab_curve()
        if not (radii.size and radii.min() <= 1):
            return math.nan
        return 1 - float(np.interp(0, -np.log(radii), shares))

    @property
    def _fluids(self) -> Fluids:
        return Fluids(self.fluids, self.tension, self.contact_angle)

    def _pressure(self, radius: Any) -> Any:
        return self._fluids.pressure_times_radius / (radius * (self.voxel_size or math.nan))

    def _lab_curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Its falling radii in voxels, and its saturation."""
        if self.lab is None or self.lab.radius is None or not self.voxel_size:
            return np.zeros(0), np.zeros(0)
        return self.lab.radius / self.voxel_size, self.lab.saturation

    def summary(self) -> dict[str, Any]:
        """Give what summary.json holds.

        Returns:
            A dict of the figures and curves by the names of their attributes, with those of the "lab" and the
            "transport". It has no section or field.
        """
        names = (
            "name source phase voxel_size shape inlet voxels pore_voxels porosity radii invaded saturation "
            "throat_sizes median_throat_radius breakthrough_radius fluids tension contact_angle "
            "capillary_pressure breakthrough_pressure katz_thompson"
        )
        radii, shares = self._lab_curve()
        lab = {"radii": radii, "saturation": shares, "unresolved_share": self.unresolved_share}
        return {name: getattr(self, name) for name in names.split()} | {
            "lab": self.lab and {"source": self.lab.source} | lab,
            "transport": self.transport and self.transport.summary(),
        }

    def table(self) -> list[list[str]]:
        """Give the figures as text, as the result prints them.

        Returns:
            A list of rows of strings, each with a title, a column for each axis, and one for the whole
            sample. The first row is the header.
        """
        axes, micron = list(self.breakthrough_radius), 1e6 * (self.voxel_size or 0)
        rows, solved = [["Quantity", *axes, "sample"]], self.transport
        scale, unit = permeability_scale(self.voxel_size)

        def whole(title: str, value: float, digits: int = 3) -> None:
            rows.append([title, *[""] * len(axes), number(value, digits)])

        def by_axis(
            title: str, values: dict[str, float], factor: float = 1, mean: float | None = None
        ) -> None:
            texts = ["sealed" if math.isnan(each) else number(factor * each) for each in values.values()]
            if values and factor:
                rows.append([title, *texts, "" if mean is None else number(factor * mean)])

        whole("Porosity", self.porosity, 4)
        whole(f"Invaded share of the pore at radius {self.radii[-1]:.3g}", self.saturation[-1], 4)
        whole("Median throat radius (voxels)", self.median_throat_radius)
        if micron:
            whole("Median throat radius (µm)", micron * self.median_throat_radius)
        by_axis("Breakthrough radius (voxels)", self.breakthrough_radius)
        by_axis("Breakthrough radius (µm)", self.breakthrough_radius, micron)
        for name in ("kPa", "psi"):
            title = f"Breakthrough pressure of {self.fluids} ({name})"
            by_axis(title, self.breakthrough_pressure, 1 / PASCALS[name.lower()])
        if solved:
            by_axis("Formation factor F", solved.formation_factor, mean=solved.mean_formation_factor)
        basis = "" if solved else ", if F = φ^−2"
        by_axis(f"Katz and Thompson's k{basis} ({unit})", self.katz_thompson, scale, self._mean_estimate())
        if solved:
            by_axis(f"Direct k ({unit})", solved.permeability, scale, solved.mean_permeability)
            rows += [["Solver converged", *[""] * len(axes), "NO"]] * (not solved.converged)
        if self.lab:
            whole("Lab: median throat radius (µm)", micron * radius_at_half(*self._lab_curve()))
            whole("Lab: share of the pore behind throats under a voxel", self.unresolved_share)
        return rows

    def _mean_estimate(self) -> float:
        return sum(self.katz_thompson.values()) / 3 if self.katz_thompson else math.nan

    def _rows(self) -> list[dict[str, Any]]:
        columns = {"radius": self.radii, "invaded": self.invaded, "saturation": self.saturation}
        columns |= {"throat_sizes": self.throat_sizes}
        if self.voxel_size:
            columns |= {"radius_um": 1e6 * self.voxel_size * self.radii}
            columns |= {"capillary_pressure_kpa": self._pressure(self.radii) / 1e3}
        lines = zip(*(each.tolist() for each in columns.values()), strict=True)
        return [dict(zip(columns, line, strict=True)) for line in lines]


def radius_at_half(radii: np.ndarray, saturation: np.ndarray) -> float:
    """Between the falling `radii`, the logarithm is interpolated."""
    if not (after := int(np.argmax(saturation >= 0.5)) if saturation.size else 0):
        return math.nan
    return math.exp(np.interp(0.5, saturation[after - 1 : after + 1], np.log(radii[after - 1 : after + 1])))


def pooled_drainage(name: str, members: Sequence[Drainage]) -> Drainage:
    """The counts of all members together, and the mean breakthrough radius of those that are open.

    They have the default radii, which differ only in how far up they go.
    """
    radii = max((each.radii for each in members), key=len)
    by_axis = {
        axis: [each.breakthrough_radius[axis] for each in members] for axis in members[0].breakthrough_radius
    }
    open_ones = {
        axis: [radius for radius in values if radius > 0] or [math.nan] for axis, values in by_axis.items()
    }
    return replace(
        members[0],
        name=name,
        voxels=sum(each.voxels for each in members),
        pore_voxels=sum(each.pore_voxels for each in members),
        radii=radii,
        invaded=np.sum([np.pad(each.invaded, (len(radii) - len(each.radii), 0)) for each in members], axis=0),
        breakthrough_radius={axis: float(np.mean(values)) for axis, values in open_ones.items()},
    )
