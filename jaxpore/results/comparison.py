"""The record of a comparison."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from jaxpore.core.formatting import listed
from jaxpore.results.analysis import Analysis
from jaxpore.results.analysis_tables import headline_table
from jaxpore.results.comparison_tables import axis_rows, drainage_rows, transport_rows, unlike_readings
from jaxpore.results.differences import differences, local_figures, transport_differences
from jaxpore.results.drainage import Drainage
from jaxpore.results.ensemble import Ensemble
from jaxpore.results.ensemble_transport import TransportFigures, transport_figures
from jaxpore.results.measurements import members_of
from jaxpore.results.record import record
from jaxpore.results.significance import Difference, judged_sizes
from jaxpore.results.size_matching import relative_voxels
from jaxpore.results.tabular import Tabular
from jaxpore.results.transport import Transport, uncertainties_by_axis
from jaxpore.results.uncertainty import (
    Measured,
    cell_figure,
    sample_figures,
    with_errors,
)
from jaxpore.results.verdict import doubtful_aspects, failed_aspects, short_verdict, untested_aspects, verdict

_LOCAL_FIGURES = {
    "variance": "Variance of φ at L",
    "skewness": "Skewness of φ at L",
    "p_3": "Cells open along every axis at L",
    "p_3_at_equal_porosity": "The same, at equal porosity",
    "p_at_equal_porosity": "Along a given axis, at equal porosity",
    "p_c": "Cells open along some axis at L",
    "blocking_fraction": "Blocking fraction at L",
}
_ASPECT_LISTS = {
    "differs_in": failed_aspects,
    "may_differ_in": doubtful_aspects,
    "untested": untested_aspects,
}


@record
class Comparison(Tabular):
    """All that `compare` finds. The dicts are by the samples' names, which are distinct.

    Attributes:
        samples: the `Analysis` of each sample. The first is the reference, and any other may be an
            `Ensemble`.
        transport: the `Transport` of each sample; empty unless it was asked for. That of an ensemble has the
            means of the conductivity 1/F and the permeability k.
        drainage: likewise the `Drainage` of each. That of an ensemble has the counts of all members. It takes
            no part in a verdict.
    """

    samples: tuple[Analysis | Ensemble, ...]
    transport: tuple[Transport, ...] = ()
    drainage: tuple[Drainage, ...] = ()

    @property
    def differences(self) -> dict[str, list[Difference]]:
        """For each sample but the reference, the figures that were set beside the reference's."""
        (reference, *others), (size, *sizes) = self.samples, judged_sizes(self.samples)
        voxels = relative_voxels([each.voxel_size for each in self.samples])[1:]
        found = {
            each.name: differences(reference, each, (size, own), voxel)
            for each, own, voxel in zip(others, sizes, voxels, strict=True)
        }
        solutions = self._solutions()
        for each, solved, voxel in zip(others, solutions[1:], voxels, strict=False):
            found[each.name] += transport_differences(solutions[0][0], solved, voxel)
        return found

    @property
    def differs_in(self) -> dict[str, tuple[str, ...]]:
        """For each sample but the reference, the aspects, such as "connectivity", that fail a test."""
        return {name: failed_aspects(found) for name, found in self.differences.items()}

    @property
    def verdicts(self) -> dict[str, str]:
        """The same as `differs_in` in words, with the figures, and each wide gap that no test settled."""
        reference, verdicts = self.samples[0], {}
        voxels = relative_voxels([each.voxel_size for each in self.samples])
        estimates = self._estimates() if self.transport else []
        for place, (name, found) in enumerate(self.differences.items(), 1):
            both = estimates[:1] + estimates[place : place + 1]
            readings = unlike_readings(reference, self.samples[place], voxels[place], both)
            verdicts[name] = verdict(name, reference.name, found, readings)
        return verdicts

    @property
    def caveats(self) -> list[str]:
        """What sets the samples apart other than their rock, and what was done about it."""
        samples, reference, notes = self.samples, self.samples[0], []
        voxels = relative_voxels([each.voxel_size for each in samples])
        if set(voxels) != {1}:
            notes.append(
                "The voxel sizes differ. Lengths and cells are compared at the same physical size, and spike "
                "ratios are not. A finer image shows more surface and more throats, even of the same rock."
            )
        known = [each.name for each in samples if each.voxel_size]
        if known and (unknown := [each.name for each in samples if not each.voxel_size]):
            notes.append(
                f"The voxel size of {listed(unknown)} is unknown, and is taken as that of {known[0]}."
            )
        for each, size in zip(samples[1:], judged_sizes(samples)[1:], strict=True):
            if len(each.shape) != len(reference.shape):
                notes.append(
                    f"{each.name} is {len(each.shape)}-D and the reference is {len(reference.shape)}-D, so "
                    "only their porosity and correlation can be compared."
                )
            elif size is None:
                notes.append(
                    f"{each.name} lacks the cell size at which the reference is compared, so its cells are "
                    "not tested. Analyse all samples with the same cell sizes."
                )
            if each.connected != reference.connected and len(each.shape) == len(reference.shape):
                notes += [
                    f"A path spans {masked.name} if it joins the outermost slices of its mask. A rounded "
                    "mask has few voxels there, and so may lose an axis by chance."
                    for masked in (reference, each)
                    if masked.voxels < math.prod(masked.shape)
                ]
        judged = [(each, size) for each, size in zip(samples, judged_sizes(samples), strict=True) if size]
        if len({each.cell_sizes[size].stride for each, size in judged}) > 1:
            notes.append("The strides differ. That biases no figure, but fewer cells give noisier ones.")
        if len({each.periodic for each in samples}) > 1:
            notes.append("G wraps around in some samples only, which changes it if they are not periodic.")
        if len(judged) > 1 and judged[0][1] < (reference.l_star or 0) / 4:
            notes.append(
                f"The cells are compared at L = {judged[0][1]}, far below the reference's L* of "
                f"{reference.l_star}. Such cells say little about connectivity."
            )
        if small := [each.name for each, size in judged if min(each.shape) < 3 * size]:
            notes.append(
                f"Fewer than three cells of the compared size fit along {listed(small)}, so the "
                "uncertainties are rough, and only large differences can show."
            )
        member_caveats = [note for each in samples if isinstance(each, Ensemble) for note in each._caveats()]
        return list(dict.fromkeys(notes + self._transport_caveats() + member_caveats))

    def _transport_caveats(self) -> list[str]:
        notes, flows = [], [each for each in self.transport if each.permeability]
        if len({each.scheme for each in flows}) > 1:
            schemes = listed([f"{each.scheme} for {each.name}" for each in flows])
            notes.append(
                f"The schemes of k differ: {schemes}. The plain one gives a higher k for the same rock, so "
                "solve all samples with one."
            )
        if any(
            each.periodic and not solved.periodic
            for each, solved in zip(self.samples, self.transport, strict=False)
        ):
            notes.append(
                "Only G wraps around. F and k are not periodic: they are solved between two opposite faces, "
                "with the other faces sealed."
            )
        return notes

    def _figures(self) -> list[dict[str, Measured]]:
        """Each sample's figures, in its own voxels. Those of the compared cell size end in "_at_size"."""
        sizes = judged_sizes(self.samples)
        porosity = cell_figure(self.samples[0], sizes[0], "mean").value
        return [
            sample_figures(each)
            | {f"{key}_at_size": figure for key, figure in local_figures(each, size, porosity).items()}
            for each, size in zip(self.samples, sizes, strict=True)
        ]

    def _solutions(self) -> list[tuple[Transport, ...]]:
        """For each sample its members', with the analyses' octants where an older version kept none."""
        return [
            each.transport
            if isinstance(each, Ensemble)
            else (replace(solved, blocks=solved.blocks or {"porosity": each.blocks["porosity"]}),)
            for each, solved in zip(self.samples, self.transport, strict=False)
        ]

    def _transport_figures(self) -> list[TransportFigures]:
        return [transport_figures(each) for each in self._solutions()]

    def _transport_entries(self) -> Iterator[tuple[Transport, float, dict[str, dict[str, float]]]]:
        """For each sample its solution, its estimate of F, and the errors or spreads of F and k."""
        errors = map(uncertainties_by_axis, self._transport_figures())
        return zip(self.transport, self._estimates(), errors, strict=False)

    def _estimates(self) -> list[float]:
        """The formation factor that local porosity theory estimates at the compared cell size."""
        return [
            each.cell_sizes[size].conductivity_estimate().formation_factor if size else math.nan
            for each, size in zip(self.samples, judged_sizes(self.samples), strict=True)
        ]

    def table(self) -> list[list[str]]:
        """Give the samples' figures side by side as text, as the comparison prints them.

        Returns:
            A list of rows of strings, each with a title and a figure for each sample. The first row is the
            header, and the last says in what each sample differs.
        """
        rows, sizes, figures = headline_table(self.samples), judged_sizes(self.samples), self._figures()
        rows += axis_rows(self.samples)
        rows.append(["Compared at L (voxels)", *(str(size or "none") for size in sizes)])
        for key, title in _LOCAL_FIGURES.items():
            decimals = {"variance": 5, "skewness": 2}.get(key, 4)
            rows.append([title, *with_errors([each[f"{key}_at_size"] for each in figures], decimals)])
        rows += (
            transport_rows(self.transport, self._transport_figures(), self._estimates())
            if self.transport
            else []
        )
        rows += drainage_rows(self.drainage)
        return [*rows, ["Differs in", "(reference)", *map(short_verdict, self.differences.values())]]

    def _rows(self) -> list[dict[str, Any]]:
        rows, found = [], self.differences
        for each, size, figures in zip(
            self.samples, judged_sizes(self.samples), self._figures(), strict=True
        ):
            rows.append({"name": each.name, "voxel_size": each.voxel_size, "compared_size": size})
            if any(isinstance(sample, Ensemble) for sample in self.samples):
                rows[-1]["members"] = len(members_of(each))
            for key, figure in figures.items():
                rows[-1] |= {key: figure.value, f"{key}_uncertainty": figure.uncertainty}
            for key, aspects in _ASPECT_LISTS.items():
                rows[-1][key] = ", ".join(aspects(found[each.name])) if each.name in found else ""
        for row, (solved, estimate, errors) in zip(rows, self._transport_entries(), strict=False):
            row |= {"formation_factor": solved.mean_formation_factor, "estimated_formation_factor": estimate}
            row |= (
                {"permeability": solved.mean_permeability, "scheme": solved.scheme}
                if solved.permeability
                else {}
            )
            row |= {f"{key}_uncertainty": by_axis["mean"] for key, by_axis in errors.items()}
        for row, drained in zip(rows, self.drainage, strict=False):
            row |= {"median_throat_radius": drained.median_throat_radius}
            row |= {f"breakthrough_radius_{axis}": each for axis, each in drained.breakthrough_radius.items()}
        return rows

    def _findings(self) -> list[dict[str, Any]]:
        """What summary.json adds to the summary of each sample."""
        found, verdicts, entries = self.differences, self.verdicts, []
        for each, size, figures in zip(
            self.samples, judged_sizes(self.samples), self._figures(), strict=True
        ):
            entry: dict[str, Any] = {
                "compared_size": size,
                "uncertainty": {k: f.uncertainty for k, f in figures.items()},
            }
            if tests := found.get(each.name):
                entry |= {key: aspects(tests) for key, aspects in _ASPECT_LISTS.items()}
                entry["verdict"] = verdicts[each.name]
                entry["differences"] = [test._asdict() | {"significant": test.significant} for test in tests]
            entries.append(entry)
        for entry, (solved, estimate, errors) in zip(entries, self._transport_entries(), strict=False):
            entry |= {"formation_factor": solved.formation_factor, "estimated_formation_factor": estimate}
            entry |= (
                {"permeability": solved.permeability, "scheme": solved.scheme} if solved.permeability else {}
            )
            entry["uncertainty"] |= errors
            entry["converged"] = solved.converged
        for entry, drained in zip(entries, self.drainage, strict=False):
            entry["drainage"] = drained.summary()
        return entries
