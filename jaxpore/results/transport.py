"""The record of a sample's conduction and flow along each axis."""

import math
from collections.abc import Iterable
from dataclasses import field
from typing import Any

import numpy as np

from jaxpore.core.formatting import number
from jaxpore.core.units import MILLIDARCY, permeability_scale
from jaxpore.results.record import record
from jaxpore.results.sensitivity import Sensitivity
from jaxpore.results.tabular import Tabular
from jaxpore.results.transport_errors import SLABS, porosity_error, slab_error
from jaxpore.results.transport_limits import extrapolated, grid_error, refinement_rows
from jaxpore.results.transport_tensors import principal_values, tensor_rows
from jaxpore.results.uncertainty import Measured, relative_error


@record
class Convergence:
    """How one solve ended.

    Attributes:
        residual: the estimated relative error of the solution in the energy norm, dimensionless. That of the
            formation factor or the permeability is about its square.
        converged: whether the residual met the tolerance.
        iterations: how many the solve took.
    """

    residual: float
    converged: bool
    iterations: int


@record
class Transport(Tabular):
    """All that `solve_transport` finds. Figures are dicts by the axes that were solved: "x", "y", "z".

    Attributes:
        name: the sample's short name, as in `Scan`.
        source: the file and the crop that it was read from.
        phase: which stored values were taken as pore, in words.
        voxel_size: in metres, or None. Of a voxel that is no cube, the size is its shortest side, and so is
            the unit "voxel" of k.
        shape: the sides of the image in voxels, along z, y and x, or y and x.
        porosity: φ, from 0 to 1. It is NaN if phases have conductivities, and none is known to be the pore.
        side_walls: whether the fluid sticks to the side faces.
        tolerance: the residual that each solve was to reach.
        periodic: whether each face is joined to its opposite.
        spanning_porosity: the share of the sample in pore clusters that join the two end faces, or that wind
            around a periodic sample.
        formation_factor: F, the fluid's conductivity over the rock's; infinite where the sample is sealed.
        permeability: k in voxel²; empty unless it was asked for.
        convergence: for "formation_factor" and "permeability", the `Convergence` of each axis's solve.
        profiles: for "potential" and "pressure", by axis, the mean over the spanning pores of each layer, of
            shape (layers,). Both fall from 1 to 0.
        pictures: 2-D arrays by name and then by axis: the "potential" in a middle slice, and the density of
            the "current" and the "speed" of the flow as means along the line of sight, relative to that of
            the whole sample. The axis runs along the rows, left to right.
        fields: on request, float32 arrays of the image's shape, as in `transport.Conduction` and
            `transport.Flow`. For axis z: "potential_z", "pressure_z", and the components "velocity_z_x",
            "velocity_z_y" and "velocity_z_z".
        blocks: the "porosity" of each octant, or eighth of the image, for the uncertainties; of shape (8,),
            or (4,) for a section. Results of older versions lack it.
        scheme: the one that gave k. Results of older versions have "plain".
        spacing: the sides of a voxel along z, y and x, in the shortest; None for cubes.
        conductivities: as they were given, relative to the fluid's, by the stored value as text.
        parallel_conductivity: their mean over the voxels; None if the pore alone conducts, as the fluid does.
        faces_match: if periodic, whether the two faces across each axis fit each other.
        tensors: if periodic, of "conductivity", relative to the fluid's, and of "permeability", in voxel².
            `[quantity]["x"]["y"]` is the mean flux along y for a unit gradient along x.
        refinement: on request, for "formation_factor" and "permeability", by axis, the values with each voxel
            split 1, 2, … times a side, of shape (splits,). k stays in the scan's own voxel². NaN stands for a
            solve that did not converge.
        estimate: on request, the "permeability" in voxel² of `transport.permeability_estimate`, and its
            "cell_size" L* in voxels.
        sensitivity: with `variants`, the "phase" of each reading, and the means of each in that order.
    """

    name: str
    source: str
    phase: str
    voxel_size: float | None
    shape: tuple[int, ...]
    porosity: float
    side_walls: bool
    tolerance: float
    spanning_porosity: dict[str, float]
    formation_factor: dict[str, float]
    permeability: dict[str, float]
    convergence: dict[str, dict[str, Convergence]]
    profiles: dict[str, dict[str, np.ndarray]]
    pictures: dict[str, dict[str, np.ndarray]]
    fields: dict[str, np.ndarray]
    blocks: dict[str, np.ndarray] = field(default_factory=dict)
    scheme: str = "plain"
    spacing: tuple[float, ...] | None = None
    conductivities: dict[str, float] = field(default_factory=dict)
    parallel_conductivity: float | None = None
    periodic: bool = False
    faces_match: dict[str, bool] = field(default_factory=dict)
    tensors: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    refinement: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    estimate: dict[str, float] = field(default_factory=dict)
    sensitivity: Sensitivity = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        """Whether every solve met the tolerance."""
        return all(map(self._converged, self.formation_factor))

    def _converged(self, axis: str) -> bool:
        failed = any(np.isnan(values[axis]).any() for values in self.refinement.values())
        return not failed and all(solves[axis].converged for solves in self.convergence.values())

    @property
    def mean_formation_factor(self) -> float:
        """The inverse of the mean of 1/F over the axes that were solved; dimensionless."""
        return _over_axes("formation_factor", self.formation_factor.values())

    @property
    def mean_permeability(self) -> float:
        """The mean of k over the axes that were solved, in voxel²; NaN without any."""
        return _mean(self.permeability.values())

    @property
    def tortuosity(self) -> dict[str, float]:
        """By axis, F · φ, dimensionless. With several phases, `parallel_conductivity` stands for φ."""
        return {axis: self._tortuosity(factor) for axis, factor in self.formation_factor.items()}

    @property
    def cementation_exponent(self) -> dict[str, float]:
        """By axis, the dimensionless m of Archie's law F = φ^−m. NaN with several phases, where it fails."""
        return {axis: self._exponent(factor) for axis, factor in self.formation_factor.items()}

    @property
    def permeability_m2(self) -> dict[str, float]:
        """By axis, k in m²; empty without a voxel size."""
        size = self.voxel_size
        return {axis: darcy * size**2 for axis, darcy in self.permeability.items()} if size else {}

    @property
    def permeability_md(self) -> dict[str, float]:
        """By axis, k in millidarcy; empty without a voxel size."""
        return {axis: area / MILLIDARCY for axis, area in self.permeability_m2.items()}

    @property
    def principal_values(self) -> dict[str, tuple[float, ...]]:
        """The eigenvalues of each of the `tensors` in its unit, the largest first. They need all axes."""
        return {name: found for name, tensor in self.tensors.items() if (found := principal_values(tensor))}

    @property
    def limits(self) -> dict[str, dict[str, float]]:
        """What F, and k in voxel², of the `refinement` tend to as the voxels are split ever finer."""
        return {
            quantity: {axis: extrapolated(values).value for axis, values in by_axis.items()}
            for quantity, by_axis in self.refinement.items()
        }

    @property
    def grid_errors(self) -> dict[str, dict[str, float]]:
        """How far each figure lies above its limit, as a share of that."""
        return {
            quantity: {axis: grid_error(getattr(self, quantity)[axis], each) for axis, each in limits.items()}
            for quantity, limits in self.limits.items()
        }

    @property
    def uncertainties(self) -> dict[str, dict[str, float]]:
        """The standard errors of "formation_factor" and "permeability", by axis and for their "mean".

        That of k is in voxel². They come from the scatter between the sample's slabs and octants, and are NaN
        where unknown.
        """
        return uncertainties_by_axis(self._measured())

    def _measured(self) -> dict[tuple[str, str], Measured]:
        """By quantity and axis, which is empty for the mean."""
        found: dict[tuple[str, str], Measured] = {}
        for quantity in self.convergence:
            values = getattr(self, quantity)
            errors = {axis: self._relative_error(quantity, axis) for axis in values}
            # A piece that is tight along one axis tends to be so along all, so the errors do not average out.
            weights = {axis: x if quantity == "permeability" else 1 / x for axis, x in values.items()}
            total = sum(weights.values()) or math.nan
            errors[""] = sum(errors[axis] * weight for axis, weight in weights.items() if weight) / total
            for axis, value in (values | {"": getattr(self, f"mean_{quantity}")}).items():
                found[quantity, axis] = Measured(value, value * errors[axis], SLABS - 1)
        return found

    def _relative_error(self, quantity: str, axis: str) -> float:
        if not self.convergence[quantity][axis].converged:
            return math.nan
        # Archie's F goes as φ^−m, and Kozeny's k as (φ / S)² / F.
        profile, power = ("pressure", 2) if quantity == "permeability" else ("potential", 0)
        return math.hypot(
            slab_error(self.profiles.get(profile, {}).get(axis)),
            porosity_error(self.blocks.get("porosity"), self.cementation_exponent[axis] + power),
        )

    def _tortuosity(self, factor: float) -> float:
        share = self.porosity if self.parallel_conductivity is None else self.parallel_conductivity
        return factor * share if share else math.inf

    def _exponent(self, factor: float) -> float:
        defined = 0 < self.porosity < 1 and math.isfinite(factor) and self.parallel_conductivity is None
        return -math.log(factor) / math.log(self.porosity) if defined else math.nan

    def _figures(self) -> dict[str, dict[str, float]]:
        return {name: getattr(self, name) for name in _TITLES}

    def summary(self) -> dict[str, Any]:
        """Give what summary.json holds.

        Returns:
            A dict of the figures and the options by the names of their attributes, with the standard errors
            as "uncertainty". It has no profiles, pictures or fields.
        """
        about = "name source phase voxel_size shape porosity side_walls tolerance converged"
        means = "mean_formation_factor mean_permeability"
        options = (
            "spacing conductivities parallel_conductivity periodic faces_match tensors principal_values "
            "refinement limits grid_errors estimate sensitivity"
        )
        solves = {
            quantity: {axis: vars(solve) for axis, solve in by_axis.items()}
            for quantity, by_axis in self.convergence.items()
        }
        return (
            self._figures()
            | {name: getattr(self, name) for name in f"{means} {about}".split()}
            | {"convergence": solves, "uncertainty": self.uncertainties}
            | {"scheme": self.scheme if self.permeability else None}
            | {name: getattr(self, name) for name in options.split()}
        )

    def table(self) -> list[list[str]]:
        """Give the figures as text, as the result prints them.

        Returns:
            A list of rows of strings, each with a title, a figure for each axis, and their mean. The first
            row is the header.
        """
        factor = self.mean_formation_factor
        means = {
            "formation_factor": factor,
            "tortuosity": self._tortuosity(factor),
            "cementation_exponent": self._exponent(factor),
        }
        rows = [
            ["Quantity", *self.formation_factor, "mean"],
            ["Porosity", *[""] * len(self.formation_factor), number(self.porosity, 4)],
        ]
        for name, by_axis in self._figures().items():
            if by_axis and (title := self._title(name)):
                mean = means.get(name, _mean(by_axis.values()))
                rows.append([title, *(number(each, 4) for each in (*by_axis.values(), mean))])
        if self.permeability:
            rows.append(["Scheme of k", *[""] * len(self.permeability), self.scheme])
        if self.estimate:
            scale, unit = self._unit("permeability")
            value = number(scale * self.estimate["permeability"], 3)
            rows.append([f"Local porosity theory's k{unit}", *[""] * len(self.formation_factor), value])
        rows += self._tensor_rows() + self._refinement_rows()
        for quantity, solves in self.convergence.items():
            symbol = SYMBOLS[quantity]
            errors = [
                relative_error(figure) for (of, _), figure in self._measured().items() if of == quantity
            ]
            rows.append([f"Standard error of {symbol}", *errors])
            residuals = [
                f"{s.residual:.1e}" + ("" if s.converged else " NOT CONVERGED") for s in solves.values()
            ]
            rows.append([f"Residual of {symbol}", *residuals, ""])
            rows.append(
                [f"Iterations for {symbol}", *(str(solve.iterations) for solve in solves.values()), ""]
            )
        return rows

    def _title(self, figure: str) -> str:
        """Empty for a figure that means nothing here."""
        titles = _TITLES if self.parallel_conductivity is None else _TITLES | _TITLES_OF_PHASES
        return titles[figure].replace("voxel²", "shortest side²") if self.spacing else titles[figure]

    def _unit(self, quantity: str) -> tuple[float, str]:
        """The factor that turns a figure into the most useful unit, and that unit as a title's end."""
        if quantity != "permeability":
            return 1.0, ""
        scale, unit = permeability_scale(self.voxel_size, "shortest side²" if self.spacing else "voxel²")
        return scale, f" ({unit})"

    def _tensor_rows(self) -> list[list[str]]:
        rows = []
        for quantity, tensor in self.tensors.items():
            scale, unit = self._unit(quantity)
            scaled = {drive: {axis: scale * x for axis, x in each.items()} for drive, each in tensor.items()}
            flux = "flow" if quantity == "permeability" else "current"
            rows += tensor_rows(scaled, SYMBOLS[quantity], unit, flux, self.tolerance)
        if self.faces_match:
            unlike = [axis for axis, match in self.faces_match.items() if not match]
            answer = f"NOT across {', '.join(unlike)}" if unlike else "yes"
            rows.append(["Opposite faces match", *[""] * len(self.formation_factor), answer])
        return rows

    def _refinement_rows(self) -> list[list[str]]:
        rows = []
        for quantity, by_axis in self.refinement.items():
            symbol, (scale, unit) = SYMBOLS[quantity], self._unit(quantity)
            by_split = np.transpose(list(by_axis.values())).tolist()
            by_split[0] = list(getattr(self, quantity).values())
            lines = [*by_split, list(self.limits[quantity].values())]
            with_means = [[scale * each for each in (*line, _over_axes(quantity, line))] for line in lines]
            rows += refinement_rows(with_means, symbol, unit)
        return rows

    def _rows(self) -> list[dict[str, Any]]:
        rows = []
        for axis in self.formation_factor:
            row: dict[str, Any] = {"axis": axis}
            row |= {name: by_axis[axis] for name, by_axis in self._figures().items() if by_axis}
            row |= {"converged": self._converged(axis)} | (
                {"scheme": self.scheme} if self.permeability else {}
            )
            for quantity, tensor in self.tensors.items():
                row |= {f"{quantity}_{along}": value for along, value in tensor[axis].items()}
            for name, figures in (("limit", self.limits), ("grid_error", self.grid_errors)):
                row |= {f"{quantity}_{name}": by_axis[axis] for quantity, by_axis in figures.items()}
            rows.append(row)
        return rows


_TITLES = {
    "spanning_porosity": "Spanning porosity",
    "formation_factor": "Formation factor F",
    "tortuosity": "Tortuosity Fφ",
    "cementation_exponent": "Cementation exponent m",
    "permeability": "Permeability k (voxel²)",
    "permeability_m2": "Permeability k (m²)",
    "permeability_md": "Permeability k (mD)",
}
_TITLES_OF_PHASES = {"tortuosity": "Tortuosity F × mean σ", "cementation_exponent": ""}
SYMBOLS = {"formation_factor": "F", "conductivity": "σ", "permeability": "k"}


def uncertainties_by_axis(figures: dict[tuple[str, str], Measured]) -> dict[str, dict[str, float]]:
    errors: dict[str, dict[str, float]] = {}
    for (quantity, axis), figure in figures.items():
        errors.setdefault(quantity, {})[axis or "mean"] = figure.uncertainty
    return errors


def _over_axes(quantity: str, values: Iterable[float]) -> float:
    """The mean of k, or the inverse of that of 1/F."""
    if quantity == "permeability":
        return _mean(values)
    conductivity = _mean(1 / factor for factor in values)
    return 1 / conductivity if conductivity else math.inf


def _mean(values: Iterable[float]) -> float:
    terms = list(values)
    return sum(terms) / len(terms) if terms else math.nan
