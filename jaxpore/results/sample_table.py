"""The record of many samples, with a row for each."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from jaxpore.core.arguments import as_path, of_type, one_or_several
from jaxpore.core.atomic import check_output, replacing
from jaxpore.core.feedback import InputError, keyword
from jaxpore.core.formatting import number
from jaxpore.results.analysis import Analysis
from jaxpore.results.csv_text import spreadsheet_bytes
from jaxpore.results.drainage import Drainage
from jaxpore.results.record import record
from jaxpore.results.sample_rows import Row, sample_row
from jaxpore.results.tabular import Tabular
from jaxpore.results.transport import Transport

_WORDS = ("problem", "notes", "folder", "source", "phase")
# Each with its title in a physical unit, and in voxels.
_SHOWN = [
    {"porosity": "Porosity"},
    {"specific_surface_per_mm": "Surface S (1/mm)", "specific_surface_per_voxel": "Surface S (1/voxel)"},
    {"l_star_um": "L* (µm)", "l_star_voxels": "L* (voxels)"},
    {"percolating_share": "Percolating share"},
    {
        "median_throat_radius_um": "Throat radius (µm)",
        "median_throat_radius_voxels": "Throat radius (voxels)",
    },
    {"katz_thompson_md": "Katz-Thompson k (mD)", "katz_thompson_voxel2": "Katz-Thompson k (voxel²)"},
    {"formation_factor": "Formation factor F"},
    {"cementation_exponent": "Archie's m"},
    {"permeability_md": "Permeability k (mD)", "permeability_voxel2": "Permeability k (voxel²)"},
]


@record
class SampleTable(Tabular):
    """The main figures of many samples, with a row for each, as `tabulate` and `--each` give them.

    Attributes:
        rows: for each sample, a dict of its figures by the names of the columns of samples.csv. A name
            carries its unit, as in "permeability_md". One that failed has its "problem" in their place.
        drainage: the `Drainage` of each sample which has one, without its fields.
    """

    rows: tuple[Row, ...]
    drainage: tuple[Drainage, ...] = ()

    @property
    def archie(self) -> dict[str, float]:
        """Archie's law, by least squares of ln F on ln φ over the "samples" that are open and solved.

        With the formation factor F and the porosity φ, F = φ^−m gives the "cementation_exponent", with its
        standard "error". From three samples on, if their porosities differ enough, F = a φ^−m gives the
        "free_factor" and the "free_exponent". All are dimensionless, and what is undefined is NaN.
        """
        rows = self._fitted_rows()
        x, y = (np.log([row[name] for row in rows]) for name in ("porosity", "formation_factor"))
        fit = dict.fromkeys(("cementation_exponent", "error", "free_factor", "free_exponent"), math.nan)
        if rows:
            fit["cementation_exponent"] = exponent = float(-(x @ y) / (x @ x))
        if len(rows) > 1:
            fit["error"] = math.sqrt(np.sum((y + exponent * x) ** 2) / (len(rows) - 1) / (x @ x))
        if len(rows) > 2 and np.ptp(x) > 0.1:  # porosities that are nearly alike say nothing of a slope
            slope, intercept = np.polyfit(x, y, 1)
            fit |= {"free_factor": math.exp(intercept), "free_exponent": float(-slope)}
        return fit | {"samples": len(rows)}

    def _fitted_rows(self) -> list[Row]:
        """Sections count only if there is no volume."""
        rows = [row for row in self.rows if math.isfinite(row.get("cementation_exponent", math.nan))]
        rows = [row for row in rows if row["converged"]]
        return [row for row in rows if row["dimensions"] == max(each["dimensions"] for each in rows)]

    def _shown(self) -> dict[str, str]:
        """The main columns with their titles: in physical units, if all samples have those."""
        shown = {}
        for choices in _SHOWN:
            if having := [row for row in self.rows if choices.keys() & row.keys()]:
                key = next(key for key in choices if all(key in row for row in having))
                shown[key] = choices[key]
        return shown

    def summary(self) -> dict[str, Any]:
        """Give what summary.json holds.

        Returns:
            A dict with the rows as "samples", the fit as "archie", and the summary of each "drainage".
        """
        curves = [each.summary() for each in self.drainage]
        return {"samples": self._rows(), "archie": self.archie, "drainage": curves}

    def table(self) -> list[list[str]]:
        """Give the main columns as text, as the table prints them.

        Returns:
            A list of rows of strings, one for each sample. The first row is the header, with the units.
        """
        shown, remarks = self._shown(), list(map(_remark, self.rows))
        rows = [
            [row["name"], *(number(row[key]) if key in row else "" for key in shown)] for row in self.rows
        ]
        rows.insert(0, ["Sample", *shown.values()])
        return (
            [[*row, text] for row, text in zip(rows, ["Remark", *remarks], strict=True)]
            if any(remarks)
            else rows
        )

    def _rows(self) -> list[dict[str, Any]]:
        names = dict.fromkeys(["name", "porosity", *(name for row in self.rows for name in row)])
        columns = [name for name in names if name not in _WORDS] + [name for name in _WORDS if name in names]
        blanks = {name: "" if name in (*_WORDS, "sealed_along") else math.nan for name in columns}
        return [blanks | row for row in self.rows]

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write samples.csv, which has the rows of `to_dataframe` and opens rightly in Excel.

        Args:
            path: the file, which is replaced if it exists.
        """
        rows = self._rows()
        check_output(target := as_path(path))
        with replacing(target) as temporary:
            temporary.write_bytes(spreadsheet_bytes([list(rows[0]), *(list(row.values()) for row in rows)]))


def _remark(row: Row) -> str:
    if row.get("problem"):
        return f"FAILED: {row['problem']}"
    remarks = [f"sealed along {', '.join(row['sealed_along'])}"] * bool(row["sealed_along"])
    remarks += ["NOT CONVERGED"] * (not row.get("converged", True)) + ["a section"] * (row["dimensions"] == 2)
    return "; ".join(remarks)


def tabulate(results: Iterable[Analysis | Transport | Drainage]) -> SampleTable:
    """Make one table of many samples, with Archie's law fitted to those that have a formation factor.

    Archie's law gives the formation factor F from the porosity φ as F = φ^−m. Its exponent is fitted by least
    squares of the logarithms,

        m = −Σ ln φ · ln F / Σ (ln φ)²

    Args:
        results: what `analyze`, `solve_transport` or `drain` returned for each sample. A generator holds only
            one in memory at a time.

    Returns:
        A `SampleTable` with a row for each result, in their order.

    Examples:
        >>> import numpy as np
        >>> import jaxpore
        >>> x = np.indices((16, 16, 16))[2]
        >>> table = jaxpore.tabulate(jaxpore.solve_transport(x < width, axes="z") for width in (4, 8))
        >>> [row["porosity"] for row in table.rows], round(table.archie["cementation_exponent"], 2)
        ([0.25, 0.5], 1.0)

    References:
        Archie (1942), The electrical resistivity log as an aid in determining some reservoir characteristics,
        Petroleum Technology, T.P. 1422, has the law.
    """
    rows, curves = [], []
    for each in results if hasattr(results, "__next__") else one_or_several(results, "results"):
        of_type(
            each,
            "results",
            Analysis | Transport | Drainage,
            "what `analyze`, `solve_transport` or `drain` returns",
        )
        rows.append(sample_row(each))
        if isinstance(each, Drainage):
            curves.append(replace(each, section=np.zeros((0, 0), np.float32), invasion_radius=None))
    if not rows:
        raise InputError(f"{keyword('results')} is empty. Give one result or more.")
    return SampleTable(tuple(rows), tuple(curves))
